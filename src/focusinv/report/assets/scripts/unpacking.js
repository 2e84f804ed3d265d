// The inverse of packing.py.

const byId = (id) => document.getElementById(id);
const plots = JSON.parse(byId("plots").textContent);

const sequence = (length, item) => Array.from({ length }, (_, index) => item(index));
const evenly = (from, to, count) => sequence(count, (i) => from + ((to - from) * i) / Math.max(1, count - 1));
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

function unpack(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** The codes, and a table of the value that each stands for. */
function decoded({ codes, width, zero, step, centre, scale }) {
  const table = new Float64Array(256 ** width).map((_, code) => centre + scale * Math.sinh(step * (code - zero)));
  table[table.length - 1] = NaN;
  return { codes: unpack(codes, width === 1 ? Uint8Array : Uint16Array), table };
}

function numbers(packed) {
  const { codes, table } = decoded(packed);
  return new Float64Array(codes.length).map((_, i) => table[codes[i]]);
}

/** The least and the greatest, leaving out NaN. */
function rangeOf(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** The values below which these shares lie, from a sample, leaving out NaN. */
function quantiles(values, shares) {
  const count = Math.min(values.length, 40000);
  // Steps of the golden ratio fall in step with no grid's rows.
  const pick = (_, i) => values[count < values.length ? Math.floor(((i * 0.61803398875) % 1) * values.length) : i];
  const sorted = new Float64Array(count).map(pick).filter((value) => !Number.isNaN(value)).sort();
  return shares.map((share) => {
    const place = share * (sorted.length - 1);
    const below = sorted[Math.floor(place)];
    return below + (place % 1) * (sorted[Math.ceil(place)] - below);
  });
}

function once(make) {
  let made;
  return () => (made ??= make());
}
