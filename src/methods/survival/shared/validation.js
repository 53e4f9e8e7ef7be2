export const entries = (keys, entriesOf) => Object.fromEntries(keys.flatMap(entriesOf));
