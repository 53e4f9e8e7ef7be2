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
