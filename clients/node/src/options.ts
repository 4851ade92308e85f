/** Refuses a misspelt option, which would otherwise leave a deadline or a credential silently unset. */
export function checkNames<Options extends object>(options: Options, known: readonly (keyof Options & string)[]): void {
  const stranger = Object.keys(options).find((name) => !(known as readonly string[]).includes(name));
  if (stranger !== undefined) {
    throw new TypeError(`${stranger}: There is no such option. The options are ${known.join(", ")}.`);
  }
}
