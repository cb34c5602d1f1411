export { boot, can } from "./boot";
export { ApiError, api, apiUrl, errorMessage, type Page } from "./client";
export { useRequest } from "./useRequest";
