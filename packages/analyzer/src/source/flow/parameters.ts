import type ts from "typescript";
import { isEqualTo } from "./constraints.js";
import type { Run } from "./run.js";
import { constant, list, type Frame, type Value } from "./values.js";

const noCaller =
  "It comes from a parameter, and not every use of that function is a call in this project. Call the function by its name.";

export function parameterValue(run: Run, parameter: ts.ParameterDeclaration, frame: Frame): Value {
  const { args, lead } = frame;
  if (args === undefined) return run.opaque(parameter.name, frame, { lead, why: noCaller });
  const position = parameter.parent.parameters
    .filter(({ name }) => name.getText() !== "this")
    .indexOf(parameter);
  if (parameter.dotDotDotToken) return list(args.slice(position), false, parameter.name);
  const value = args[position]?.() ?? constant(undefined);
  return parameter.initializer && isEqualTo(run, value, undefined)
    ? run.evaluate(parameter.initializer, frame)
    : value;
}
