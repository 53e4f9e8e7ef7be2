export const between = (least, most, published) => ({ within: [least, most], published });
