// Emits the source as JavaScript and declarations. Types are checked by `npm run typecheck`.
import ts from "typescript";

export function compile(project) {
  const fail = ({ messageText }) => {
    throw new Error(ts.flattenDiagnosticMessageText(messageText, "\n"));
  };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: fail };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(
    project,
    { noCheck: true },
    host,
  );
  const program = ts.createProgram(fileNames, options);
  const { diagnostics } = program.emit(undefined, undefined, undefined, false, {
    before: [startEmpty],
  });
  const problems = [...program.getSyntacticDiagnostics(), ...diagnostics];
  if (problems.length > 0)
    fail({ messageText: ts.formatDiagnostics(problems, ts.createCompilerHost(options)) });
}

/**
 * Writes `{ ...a, b }` as `{ ...{}, ...a, b }`, which means the same. Node 20 gives each result of
 * the first a hidden class of its own: it takes ten times as long to make, and slows all its readers.
 */
export function startEmpty(context) {
  const { factory } = context;
  const visit = (original) => {
    const node = ts.visitEachChild(original, visit, context);
    if (!ts.isObjectLiteralExpression(node) || node.properties.length < 2) return node;
    const [first] = node.properties;
    // A rest element, which looks the same where it is assigned to, can only come last.
    if (!ts.isSpreadAssignment(first)) return node;
    const empty = factory.createSpreadAssignment(factory.createObjectLiteralExpression());
    return factory.updateObjectLiteralExpression(node, [empty, ...node.properties]);
  };
  return visit;
}
