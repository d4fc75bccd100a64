({inputs, intercept, terms, coefficients, se, correlations = "", critical}) => {
  const operations = {
    "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b, "/": (a, b) => a / b, "^": Math.pow,
    ceiling: Math.ceil,
    qlogis: (p) => Math.log(p / (1 - p)),
  };

  function evaluate({op, value, args}, setting) {
    if (op === "number") return value;
    if (op === "column") return setting[value];
    return (operations[op] ?? Math[op])(...args.map((arg) => evaluate(arg, setting)));
  }

  function code(input, x) {
    const scaled = input.log ? Math.log(x) : x;
    return input.scale === 0 ? scaled : (scaled - input.center) / input.scale;
  }

  // levelColumns gives a categorical input's entries. Null stands for the mean over its levels.
  function levelColumns({input, columns, contrasts}, setting) {
    if (setting[input] === null) return Array(columns).fill(contrasts ? 0 : 1 / columns);
    const level = inputs[input].values?.indexOf(setting[input]) ?? setting[input];
    return Array.from({length: columns}, (_, i) => (level < 0 ? NaN : level === columns ? -1 : Number(i === level)));
  }

  function rowOf(setting) {
    const row = intercept ? [1] : [];
    for (const {powers = {}, functions = [], categorical = []} of terms) {
      let product = 1;
      for (const i in powers) product *= code(inputs[i], setting[i]) ** powers[i];
      for (const f of functions) product *= evaluate(f, setting);
      let entries = [product];
      for (const codes of categorical) entries = levelColumns(codes, setting).flatMap((column) => entries.map((entry) => entry * column));
      row.push(...entries);
    }
    return row;
  }

  const value = (setting) => rowOf(setting).reduce((sum, x, j) => sum + x * (coefficients[j] ?? NaN), 0);

  const bytes = new DataView(Uint8Array.from(atob(correlations), (c) => c.charCodeAt(0)).buffer);
  const wide = bytes.byteLength === 4 * se.length * (se.length - 1);
  const correlation = (k) => (wide ? bytes.getFloat64(8 * k, true) : bytes.getFloat32(4 * k, true));

  function predict(setting) {
    const errors = rowOf(setting).map((x, j) => x && x * (se[j] ?? NaN));
    let variance = 0;
    errors.forEach((error, i) => {
      variance += error * error;
      for (let j = 0; correlations && j < i; j++) variance += 2 * error * errors[j] * correlation((i * (i - 1)) / 2 + j);
    });
    const [centre, half] = [value(setting), (critical ?? NaN) * Math.sqrt(Math.max(0, variance))];
    return {value: centre, lower: centre - half, upper: centre + half};
  }

  return {value, predict};
}
