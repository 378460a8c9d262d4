export function initialize(ctx) {
  const load = (specifier) => import(specifier);
  ctx.commands.register(`${ctx.manifest.name}.run`, (code, ...args) =>
    new Function('load', `return ${code}`)(load)(ctx, ...args),
  );
  ctx.commands.register(`${ctx.manifest.name}.echo`, (value) => value);
}
