/** Loads each model of a fixture, applies it and saves it again. It refers to nothing outside itself. */
export async function reopen({ load, predict, save }, { rows, models }) {
  const outcomes = [];
  for (const { file, query } of models) {
    const model = load(Uint8Array.from(atob(file), (character) => character.charCodeAt(0)));
    outcomes.push({
      predictions: [...(await predict(model, rows, query))],
      bytes: save(model).join(),
    });
  }
  return outcomes;
}

/** Runs each `[method, data, options]`, and gives its whole result as JSON. It too stands alone. */
export async function rerun(library, calls) {
  const outcomes = [];
  for (const [method, data, options] of calls) {
    const result = await library[method](data, options);
    outcomes.push(
      JSON.stringify([
        result,
        result.state && (await library.effects(library.load(library.save(result)))),
      ]),
    );
  }
  return outcomes;
}
