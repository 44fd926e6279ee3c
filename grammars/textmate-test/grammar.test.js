import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => require("../breg.tmLanguage.json"),
});
const grammar = await registry.loadGrammar("source.breg");

/** For each line, its tokens other than spaces, each with its innermost scope. */
function tokenize(source) {
  let state = textmate.INITIAL;
  return source.split(/\r?\n/).map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .map((token) => ({ text: line.slice(token.startIndex, token.endIndex).trim(), scope: token.scopes.at(-1) }))
      .filter((token) => token.text);
  });
}

const KEYWORD = "keyword.other.statement";
const NAME = "variable.other";
const snippets = [
  ['data "a#b.csv" # note', { data: KEYWORD, '"a#b.csv"': "string.quoted.double", "# note": "comment.line" }],
  ['data "C:\\new\\"', { '"C:\\new\\"': "string.quoted.double" }],
  ["y ~ beta(mu, phi)", { y: NAME, "~": "keyword.operator.distribution", beta: "support.type.family", mu: NAME }],
  ["logit(mu) = exp(b1)", { logit: "support.function.link", mu: "entity.name.predictor", exp: "entity.name.function" }],
  ["mu = x.1**1e-3 + pi", { "x.1": NAME, "**": "keyword.operator.arithmetic", "1e-3": "constant.numeric", pi: "constant" }],
  ["param b[g] ref 'it''s' = .5", { param: KEYWORD, ref: "keyword.other.reference", "'it''s'": "string", ".5": "constant" }],
  ["let k = 2; report or = k", { let: KEYWORD, report: KEYWORD, or: "entity.name.definition" }],
  ["where (g == '~') and not x", { where: KEYWORD, "==": "keyword.operator.comparison", and: "keyword", not: "keyword" }],
  ["weights w # ~", { weights: KEYWORD }],
  ["weights ~ beta(mu, phi)", { weights: NAME }],
  ["weights - 1 ~ normal(mu, sigma)", { weights: NAME }],
  ["data/100 ~ beta(mu, phi)", { data: NAME }],
  ["where = param + beta*log + ref + or*order", { where: "entity.name", param: NAME, log: NAME, ref: NAME, or: NAME }],
  ["mu = `a``b #` − größe × β₀", { "`a``b #`": "variable.other.quoted", "−": "keyword.operator", größe: NAME, "β₀": NAME }],
  ['where g ≠ “a” or g == "a"\\n"b"', { "≠": "keyword.operator", "“a”": "string", "\\n": "constant.character.escape" }],
  ["mu = 2x $ 1.2.3", { "2x": "invalid", $: "invalid", "1.2.3": "invalid" }],
  ['data "a.csv\nparam b', { '"a.csv': "invalid", param: KEYWORD }],
  ["family k ~ f(n, p) { n known; k in 0..n }", { family: KEYWORD, f: "entity.name.type", known: KEYWORD, in: KEYWORD, 0: "constant.numeric", "..": "keyword.operator.range", "}": "punctuation" }],
  ["family y ~ f(a)\n{\n  a in [0, inf)\n  log(density) = y\n}", { "{": "punctuation", in: KEYWORD, inf: "constant", density: "entity.name.predictor" }],
  ["family y ~ f(a) { let in = 1; y in n.lo..hi }\nmu = a..b", { let: KEYWORD, in: "entity.name.definition", "n.lo": NAME, hi: NAME, "a..b": NAME }],
  ["random u[site, plot], `v 2`[site, plot]", { random: KEYWORD, u: NAME, ",": "punctuation", plot: NAME }],
  ["param a; random `u 1` [g]", { random: KEYWORD }],
  ["random u[g], v[g] equicorrelated", { equicorrelated: "keyword.other", v: NAME }],
  ["random u[plot, week] along week", { along: "keyword.other", week: NAME }],
  ["smooth f(day) knots 12 cyclic (0, 365)", { smooth: KEYWORD, knots: "keyword.other", cyclic: "keyword.other" }],
  ["mu = smooth + knots*along + cyclic", { smooth: NAME, knots: NAME, along: NAME, cyclic: NAME }],
  ["smooth ~ beta(mu, phi)", { smooth: NAME }],
  ["random ~ beta(mu, phi)", { random: NAME }],
  ["random or b[g] ~ binomial(1, p)", { random: NAME }],
  ["random = u[g]", { random: "entity.name.predictor" }],
  ["param b[g] in [0, 1] = 0.5", { in: KEYWORD }],
  ["weights 1/chance sampling", { sampling: KEYWORD }],
  ["weights sampling", { sampling: NAME }],
  ["weights 1/y^2 precision", { precision: KEYWORD }],
  ["weights precision", { precision: NAME }],
  ["phi = 2 * precision", { precision: NAME }],
  ["family ~ beta(in, inf)", { family: NAME, in: NAME, inf: NAME }],
  ['use "lab.breg"', { use: KEYWORD, '"lab.breg"': "string.quoted.double" }],
  ["function f(x, k in (0, inf)) =\n  x/k", { function: KEYWORD, f: "entity.name.function.definition", k: NAME, in: KEYWORD, inf: "constant" }],
  ["let a = 1; function `f 1`(x) = x", { function: KEYWORD, "`f 1`": "entity.name.function.definition" }],
  ["function order(x) = x", { function: KEYWORD, order: "entity.name.function.definition" }],
  ["function or (use) ~ binomial(1, p)", { function: NAME, use: NAME }],
  ["function(mu) = solve*integral", { function: "support.function.link", solve: NAME, integral: NAME }],
  ["use = function", { use: "entity.name.predictor", function: NAME }],
  ["mu = solve(s == t, s in [-inf, 1))", { solve: "entity.name.function", "==": "keyword.operator.comparison", in: KEYWORD, inf: "constant" }],
  ["mu = integral(s, s in (exp(b[g]), # top\n  inf))\nparam b", { integral: "entity.name.function", "# top": "comment", inf: "constant", param: KEYWORD }],
  ["mu = integral(s, s in (0, 1]) + max(0, inf)", { inf: NAME }],
  ["mu = lambert_w(x) + atan2(y, x)", { lambert_w: "entity.name.function", atan2: "entity.name.function" }],
];

for (const [source, expected] of snippets) {
  test(JSON.stringify(source), () => {
    const tokens = tokenize(source).flat();
    for (const [text, scope] of Object.entries(expected)) {
      const found = tokens.find((token) => token.text === text)?.scope;
      assert.ok(found?.startsWith(`${scope}.`), `${text} is ${found}, not ${scope}`);
    }
  });
}

const examples = fileURLToPath(new URL("../../examples", import.meta.url));
const models = readdirSync(examples, { recursive: true }).filter((path) => path.endsWith(".breg"));

test("there are examples", () => assert.ok(models.length > 0));

for (const path of models) {
  test(path, () => {
    const source = readFileSync(join(examples, path), "utf8");
    const lines = source.split(/\r?\n/);
    const tokens = tokenize(source);
    const holds = (line, scope) => line.some((token) => scope.test(token.scope));
    assert.equal(tokens.filter((line) => holds(line, /^support\.type\.family/)).length, 1, "one response");
    tokens.forEach((line, index) => {
      const place = `line ${index + 1}: ${lines[index]}`;
      assert.ok(!holds(line, /^invalid/), place);
      // The examples indent their continuation lines, so any other line of code is a statement.
      if (/^[^\s#{}]/.test(lines[index])) {
        assert.ok(holds(line, /^(keyword\.other\.statement|support\.type\.family|entity\.name\.predictor)/), place);
      }
    });
  });
}

const curves = fileURLToPath(new URL("../../crates/breg/src/compile/shipped", import.meta.url));

for (const file of readdirSync(curves).filter((name) => name.endsWith(".breg"))) {
  test(`the shipped curve ${file}`, () => {
    const tokens = tokenize(readFileSync(join(curves, file), "utf8")).flat();
    const texts = (scope) => tokens.filter((token) => token.scope.startsWith(scope)).map((token) => token.text);
    assert.deepEqual(texts("entity.name.function.definition"), [file.replace(".breg", "")]);
    assert.deepEqual(texts("invalid"), []);
    assert.ok(!texts(NAME).some((text) => text === "in" || text === "inf"));
  });
}
