// Affine maps as a canvas takes them: [a, b, c, d, e, f] sends (x, y) to (ax + cy + e, bx + dy + f).
// They are composed here in double precision, since a canvas would round map coordinates.

export const apply = ([a, b, c, d, e = 0, f = 0], [x, y]) => [a * x + c * y + e, b * x + d * y + f];

export function chain(first, second) {
  const linear = second.slice(0, 4);
  const [a, b, c, d, e = 0, f = 0] = first;
  return [...apply(linear, [a, b]), ...apply(linear, [c, d]), ...apply(second, [e, f])];
}

export function invert([a, b, c, d, e = 0, f = 0]) {
  const linear = [d, -b, -c, a].map((value) => value / (a * d - b * c));
  return [...linear, ...apply(linear, [-e, -f])];
}

export const scaleOf = ([a, b, c, d]) => Math.sqrt(Math.abs(a * d - b * c));
export const plus = ([x, y], [u, v]) => [x + u, y + v];
export const minus = ([x, y], [u, v]) => [x - u, y - v];
export const distance = (one, other) => Math.hypot(...minus(one, other));
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
