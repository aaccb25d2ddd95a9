// The report of `trigpoint compare`.

const fitted = data.models.filter((model) => model.converged);
const inMillimetres = (metres) => (known(metres) ? 1000 * metres : null);

function rankingSection() {
  const best = fitted.filter((model) => model.rank === 1).map((model) => model.name);
  const failures = data.models.filter((model) => !model.converged).map((model) =>
    card("bad", `${model.name} failed`, model.failure));
  const rank = (title, key) => numberColumn(title, (model) => model.ranks[key], whole);
  section("verdict", null, data.title && note(data.title), block("cards", best.length > 0 &&
    card("good", `Ranked first: ${best.join(", ")}`,
      "by the sum of the ranks in time, global test, homogeneity and isotropy"), failures));
  section("ranking", "Ranking", table([...data.models].sort((a, b) => a.rank - b.rank), [
    textColumn("Model", (model) => model.name), rank("Time", "time"), rank("Global test", "global_test"),
    rank("Homogeneity", "homogeneity"), rank("Isotropy", "isotropy"),
    numberColumn("Sum", (model) => model.total, whole), numberColumn("Rank", (model) => model.rank, whole),
  ]), note("A model's rank in a criterion is 1 more than the number of models that are superior in it."));
}

function criteriaSection() {
  const meanPlot = (key, caption, title) => fitted.some((model) => known(model[key].mean)) && intervalPlot(caption,
    fitted.map(({ name, [key]: { mean, sd } }) =>
      ({ label: name, value: inMillimetres(mean), lower: inMillimetres(mean - sd), upper: inMillimetres(mean + sd) })),
        axis(title));
  section("criteria", "Criteria", table(fitted, [
    textColumn("Model", (model) => model.name), numberColumn("Seconds", (model) => model.seconds, fixed(3)),
    numberColumn("Steps", (model) => model.steps, whole), numberColumn("Removed", (model) => model.removed, whole),
    numberColumn("σ₀", (model) => model.sigma0), numberColumn("Test value", (model) => model.global_test.statistic),
    numberColumn("Limit", (model) => model.global_test.critical),
    textColumn("Global test", (model) => model.global_test.passed, (passed) => outcome(passed)),
    numberColumn("Mean a + b (mm)", (model) => inMillimetres(model.homogeneity.mean)),
    numberColumn("Mean a − b (mm)", (model) => inMillimetres(model.isotropy.mean)),
  ]), block("plots",
    barPlot("Time of the whole adjustment.",
      fitted.map((model) => ({ label: model.name, value: model.seconds, best: model.ranks.time === 1 })), "Seconds"),
    meanPlot("homogeneity", "Homogeneity: smaller ellipses are better. Bars are ± 1 sd.", "Mean a + b (mm)"),
    meanPlot("isotropy", "Isotropy: rounder ellipses are better. Bars are ± 1 sd.", "Mean a − b (mm)")));
}

function pairSection() {
  const tests = data.pairs.flatMap((pair) =>
    ["homogeneity", "isotropy"].map((criterion) => ({ ...pair, criterion, ...pair[criterion] })));
  const matters = (test) => known(test.f) && (known(test.superior) || test.first === "conventional");
  section("pairs", "Tests of pairs", table(tests.filter(matters), [
    textColumn("Criterion", (test) => test.criterion), textColumn("First", (test) => test.first),
      textColumn("Second", (test) => test.second),
    numberColumn("F", (test) => test.f), numberColumn("F limit", (test) => test.f_critical),
    numberColumn("t", (test) => test.t, fixed(3)), numberColumn("t limit", (test) => test.t_critical),
    textColumn("Superior", (test) => test.superior ?? "neither"),
  ]), note(`At ${percent(data.confidence)}. The t test of the means follows where the F test finds the scatters equal. ` +
    "Pairs of estimators that show no difference are not listed."));
}

function weightSection() {
  const components = fitted.flatMap((model) =>
    model.components.map((component) => ({ model: model.name, ...component })));
  section("weights", "Weights", heading("Conventional model"), table(data.conventional_weights, [
    textColumn("Group", (weight) => weight.group), textColumn("Source", (weight) => weight.source),
    numberColumn("σ", (weight) => weight.sd), textColumn("Unit", (weight) => prettyUnit(weight.unit)),
  ]), heading("Components of each model"),
  table(components, [textColumn("Model", (c) => c.model), ...componentColumns()],
    { searchText: (c) => `${c.model} ${c.group}` }));
}

rankingSection();
criteriaSection();
pairSection();
weightSection();
