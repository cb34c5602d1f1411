export { boot, can } from "./boot";
export { ApiError, api, errorMessage, type Page } from "./client";
export { useRequest } from "./useRequest";
