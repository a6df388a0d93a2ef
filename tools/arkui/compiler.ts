// Turns .ets into JavaScript. As in the real compiler, each component in `build` becomes a function of its own, which
// is run again only when a state variable that it read has changed.

import ts from 'ohos-typescript';
import { COMPONENT_NAMES } from './components.js';
import { refuse } from './project.js';

const LOOPS: Record<string, string> = { ForEach: 'forEach', LazyForEach: 'lazyForEach' };

const PARSING = {
  target: ts.ScriptTarget.ES2021,
  ets: {
    components: COMPONENT_NAMES,
    libs: [],
    customComponent: 'CustomComponent',
    render: { method: ['build'], decorator: ['Builder'] },
    extend: { decorator: [], components: [] },
    styles: { decorator: 'Styles', property: 'stateStyles', component: { name: 'Common', type: 'T', instance: 'CommonInstance' } },
    concurrent: { decorator: 'Concurrent' },
    propertyDecorators: [],
    emitDecorators: [],
    syntaxComponents: { paramsUICallback: Object.keys(LOOPS), attrUICallback: [] },
  },
} as ts.CompilerOptions;

/** The result is a CommonJS module that expects `__ui`, a `Tree`. */
export function compile(path: string, text: string): string {
  const plain = path.endsWith('.ets') ? withoutStructs(path, text) : text;
  const compilerOptions = { target: ts.ScriptTarget.ES2021, module: ts.ModuleKind.CommonJS, alwaysStrict: true };
  const { outputText, diagnostics = [] } = ts.transpileModule(plain, { compilerOptions, reportDiagnostics: true });
  return diagnostics.length === 0 ? outputText : refuse(`${path}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, ' ')}`);
}

function withoutStructs(path: string, text: string): string {
  const source = ts.createSourceFile(path, text, ts.ScriptTarget.ES2021, true, undefined, PARSING);
  return source.statements.map(topLevel).join('\n');
}

function topLevel(node: ts.Statement): string {
  if (ts.isFunctionDeclaration(node) && node.body !== undefined && decorators(node, ['Builder']).length > 0) {
    const isSimple = node.parameters.length === 0 && !hasModifier(node, ts.SyntaxKind.ExportKeyword);
    return isSimple ? `function ${node.name?.text}() ${block(node.body)}` : reject(node, 'a global builder with parameters, or for other files, is not known');
  }
  return ts.isStructDeclaration(node) ? struct(node) : node.getFullText();
}

function reject(node: ts.Node, reason: string): never {
  const source = node.getSourceFile();
  return refuse(`${source.fileName}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${reason}`);
}

function decorators(node: ts.Node, allowed: string[]): string[] {
  const names = ts.getAllDecorators(node).map((decorator) => decorator.expression.getText());
  return names.every((name) => allowed.includes(name)) ? names : reject(node, `only ${allowed.join(', ')} may decorate this`);
}

function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return (node as ts.HasModifiers).modifiers?.some((modifier) => modifier.kind === kind) ?? false;
}

function struct(node: ts.StructDeclaration): string {
  const name = node.name?.text;
  const kinds: Record<string, string> = {};
  // The parser adds a constructor of its own.
  const members = node.members.filter((member) => !ts.isConstructorDeclaration(member)).map((member) => {
    if (ts.isPropertyDeclaration(member)) {
      kinds[member.name.getText()] = decorators(member, ['State', 'Prop'])[0] ?? (hasModifier(member, ts.SyntaxKind.PrivateKeyword) ? 'private' : 'plain');
      return member.initializer === undefined ? '' : `${member.name.getText()} = ${member.initializer.getText()};`;
    }
    return ts.isMethodDeclaration(member) ? method(member) : reject(member, 'a struct may hold only fields and methods');
  });
  const exported = hasModifier(node, ts.SyntaxKind.ExportKeyword) ? 'export ' : '';
  const entry = decorators(node, ['Entry', 'Component']).includes('Entry') ? `export default ${name};` : '';
  return `${exported}class ${name} extends __ui.Struct { static members = ${JSON.stringify(kinds)};\n${members.join('\n')} }\n${entry}`;
}

function method(node: ts.MethodDeclaration): string {
  const [name, isBuilder] = [node.name.getText(), decorators(node, ['Builder']).length > 0];
  if (node.body === undefined || !(isBuilder || name === 'build')) {
    return node.getText();
  }
  if (name === 'build' && node.body.statements.length !== 1) {
    reject(node, 'build must have one root');
  }
  return `${name}(${node.parameters.map((parameter) => parameter.name.getText()).join(', ')}) ${block(node.body)}`;
}

function block(node: ts.Node): string {
  return `{\n${(ts.isBlock(node) ? [...node.statements] : [node]).map(statement).join('\n')}\n}`;
}

function statement(node: ts.Node): string {
  if (ts.isIfStatement(node)) {
    return branches(node);
  }
  return ts.isExpressionStatement(node) ? component(node.expression) : reject(node, 'only components, loops and `if` may stand here');
}

function branches(first: ts.IfStatement): string {
  const [conditions, bodies]: string[][] = [[], []];
  let rest: ts.Statement | undefined = first;
  while (rest !== undefined && ts.isIfStatement(rest)) {
    conditions.push(`(${rest.expression.getText()}) ? ${bodies.length} : `);
    bodies.push(`() => ${block(rest.thenStatement)}`);
    rest = rest.elseStatement;
  }
  return `__ui.branch(() => ${conditions.join('')}${bodies.length}, [${bodies.join(', ')}, () => ${rest === undefined ? '{}' : block(rest)}]);`;
}

function component(whole: ts.Expression): string {
  let [node, attributes] = [whole, ''];
  while (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression) && node.expression.expression.kind !== ts.SyntaxKind.ThisKeyword) {
    const name = node.expression.name.text;
    // A builder that is given to an attribute is called later.
    const given = node.arguments.map((argument, at) => `${name === 'bindSheet' && at === 1 ? '() => ' : ''}${argument.getText()}`);
    [node, attributes] = [node.expression.expression, `.${name}(${given.join(', ')})${attributes}`];
  }
  if (!ts.isCallExpression(node) && !ts.isEtsComponentExpression(node)) {
    return reject(node, 'this is no component');
  }
  const [name, given] = [node.expression.getText(), node.arguments.map((argument) => argument.getText()).join(', ')];
  if (COMPONENT_NAMES.includes(name)) {
    const body = ts.isEtsComponentExpression(node) ? node.body : undefined;
    return `__ui.element('${name}', (it) => it.create(${given})${attributes}, () => ${body === undefined ? '{}' : block(body)});`;
  }
  if (name in LOOPS || name.startsWith('this.')) {
    return attributes !== '' ? reject(whole, `${name} takes no attributes`) : name in LOOPS ? loop(LOOPS[name], node.arguments) : `${name}(${given});`;
  }
  const custom = `__ui.custom(${name}, () => (${given || '{}'}));`;
  // An attribute on a custom component goes to a node that is wrapped around it.
  return attributes === '' ? custom : `__ui.element('Wrapper', (it) => it.create()${attributes}, () => { ${custom} });`;
}

function loop(kind: string, [items, build, key]: readonly ts.Expression[]): string {
  if (!ts.isArrowFunction(build)) {
    return reject(build, 'the item function must be an arrow function');
  }
  // The real compiler drops the key function without a word.
  if (build.parameters.length === 0 && key !== undefined) {
    return reject(build, 'an item function without a parameter loses its key function');
  }
  const parameters = build.parameters.map((parameter) => parameter.name.getText()).join(', ');
  return `__ui.${kind}(() => ${items.getText()}, (${parameters}) => ${block(build.body)}, ${key?.getText()});`;
}
