import { SettingField } from "../inspector/SettingField";
import { declarationOf } from "../model/stepTypes";
import type { Step } from "../model/types";
import { CallInput } from "./CallInput";
import { CALL, callOf } from "./call";
import { ForEach } from "./ForEach";
import { NewerVersionNotice } from "./NewerVersion";
import { PipelinePicker } from "./PipelinePicker";
import { useSignature } from "./signatures";

/** A call's settings depend on each other and on the called version, so they are laid out here. */
export function CallSettings({ step }: { step: Step }) {
  const call = callOf(step);
  const called = useSignature(call);
  const fields = (...keys: string[]) =>
    declarationOf(CALL)
      .settings.filter(({ key }) => keys.includes(key))
      .map((setting) => <SettingField key={setting.key} step={step} setting={setting} />);
  return (
    <>
      <PipelinePicker step={step} />
      <NewerVersionNotice step={step} />
      <ForEach step={step} />
      {call.for_each && <div className="call-limits">{fields("max_items", "concurrency")}</div>}
      {called && <CallInput key={call.pipeline} step={step} inputs={called.inputs} />}
      {called && !call.for_each && fields("share_work")}
    </>
  );
}
