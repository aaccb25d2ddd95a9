#include <array>
#include <cstdio>
#include <trigpoint/linear_model.hpp>

// Two instruments read the line y = x₀ + x₁t. How precise is each?
int main() {
  const std::array<std::array<double, 6>, 2> readings{{{1.02, 2.97, 5.01, 7.03, 8.98, 10.99},  //
                                                       {0.81, 3.24, 4.88, 7.21, 8.77, 11.13}}};
  trigpoint::LinearModel model;
  model.unknowns = 2;
  model.components = {{.name = "fine"}, {.name = "coarse"}};
  for (int instrument = 0; instrument < 2; ++instrument) {
    for (int t = 0; t < 6; ++t) {
      model.blocks.push_back({.observations = {readings[instrument][t]},
                              .design = {{.unknown = 0, .value = 1}, {.unknown = 1, .value = 1.0 * t}},
                              .terms = {{.component = instrument, .matrix = {1}}}});
    }
  }
  const trigpoint::LinearEstimate fit = trigpoint::estimate(model, {.estimator = trigpoint::Estimator::minque});
  if (!fit.converged) return 1;
  std::printf("y = %.4f + %.4f t; variances %.6f and %.6f\n", fit.solution[0], fit.solution[1], fit.components[0],
              fit.components[1]);
}
