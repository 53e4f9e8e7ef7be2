export const atMost = (most) => ({ within: [0, most] });
