import { X } from "lucide-react";
import { useState } from "react";
import { Field } from "../ui";
import { type Reference, useReferences } from "./records";

export function CouncilFields({ record }: { record?: Reference }) {
  const { records } = useReferences("role");
  const roles = [...(records?.values() ?? [])];
  const [members, setMembers] = useState(record?.member_role_ids ?? []);
  const [leader, setLeader] = useState(record?.leader_role_id ?? "");
  const option = ({ id, name }: { id: string; name: string }) => (
    <option key={id} value={id}>
      {name}
    </option>
  );

  return (
    <>
      <Field
        label="Leader"
        hint={records?.size === 0 ? "A council is made of roles: create one first." : undefined}
      >
        <select
          className="input"
          name="leader_role_id"
          value={leader}
          onChange={(event) => setLeader(event.target.value)}
          required
        >
          <option value="">Choose a role</option>
          {roles.map(option)}
        </select>
      </Field>
      <Field label="Members" hint="They answer in this order, and the leader writes the result.">
        <select
          className="input"
          value=""
          onChange={(event) => setMembers([...members, event.target.value])}
        >
          <option value="">Add a role</option>
          {roles.filter(({ id }) => !members.includes(id)).map(option)}
        </select>
      </Field>
      {members.length > 0 && (
        <ol className="council-members cluster">
          {members.map((id, index) => (
            <li key={id}>
              <input type="hidden" name="member_role_ids" value={id} />
              <button
                type="button"
                className="btn btn-small"
                aria-label={`Remove ${records?.get(id)?.name}`}
                onClick={() => setMembers(members.filter((other) => other !== id))}
              >
                {index + 1}. {records?.get(id)?.name}
                <X />
              </button>
            </li>
          ))}
        </ol>
      )}
      <Field label="Strategy">
        <select className="input" name="strategy" defaultValue={record?.strategy}>
          <option value="broadcast">Broadcast: each answers alone</option>
          <option value="round_robin">Round robin: each sees the earlier answers</option>
          <option value="vote">Vote: a strict majority decides</option>
        </select>
      </Field>
    </>
  );
}

export function readCouncil(form: FormData) {
  return {
    leader_role_id: form.get("leader_role_id"),
    member_role_ids: form.getAll("member_role_ids"),
    strategy: form.get("strategy"),
  };
}
