// Vectors of three numbers.

export const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);

export const mean = (vectors) =>
  [0, 1, 2].map((axis) => vectors.reduce((sum, each) => sum + each[axis], 0) / vectors.length);

/** The root mean square distance from the mean. */
export function spread(vectors) {
  const middle = mean(vectors);
  const meanSquare = vectors.reduce((sum, each) => sum + dot(each, each), 0) / vectors.length;
  return Math.sqrt(Math.max(meanSquare - dot(middle, middle), 0));
}
