// Binds a function's parameters to the arguments of a call.
import type ts from "typescript";
import { isEqualTo } from "./constraints.js";
import type { Run } from "./run.js";
import { constant, list, type Frame, type Value } from "./values.js";

const noCaller =
  "It comes from a parameter, and not every use of that function is a call in this project. Call the function by its name.";

/**
 * Returns the value that a parameter has on entry. It is opaque if the frame has no known caller.
 */
export function parameterValue(run: Run, parameter: ts.ParameterDeclaration, frame: Frame): Value {
  const { args, refinement } = frame;
  if (args === undefined) return run.opaque(parameter.name, frame, { refinement, why: noCaller });
  // A `this` parameter only declares a type, and takes no argument.
  const position = parameter.parent.parameters
    .filter(({ name }) => name.getText() !== "this")
    .indexOf(parameter);
  if (parameter.dotDotDotToken) return list(args.slice(position), false, parameter.name);
  return withDefault(run, args[position]?.() ?? constant(undefined), parameter, frame);
}

/**
 * Replaces `undefined` with the default of a parameter or of a destructured name, if it has one.
 */
export function withDefault(
  run: Run,
  value: Value,
  { initializer }: ts.ParameterDeclaration | ts.BindingElement,
  frame: Frame,
): Value {
  return initializer && isEqualTo(run, value, undefined) ? run.evaluate(initializer, frame) : value;
}
