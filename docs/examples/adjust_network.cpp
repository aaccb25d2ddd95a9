#include <cmath>
#include <cstdio>
#include <trigpoint/adjustment.hpp>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fputs("usage: adjust_network INPUT RESULT.h5\n", stderr);
    return 2;
  }
  try {
    const trigpoint::Adjustment adjustment({argv[1]}, {.options = {{"vce", "reml"}}});
    const trigpoint::AdjustmentVerdict verdict = adjustment.verdict();
    if (!verdict.converged) throw trigpoint::NoSolution(verdict.failure);

    for (const trigpoint::VarianceComponent& term : adjustment.components()) {
      std::printf("%s: %s = %.3f +- %.3f %s\n", term.group.c_str(), term.name.c_str(), term.value, term.sd,
                  term.unit.c_str());
    }
    for (const trigpoint::AdjustedPoint& point : adjustment.points()) {
      std::printf("%s: %.5f +- %.5f m\n", point.id.c_str(), point.position[2], std::sqrt(point.covariance[2][2]));
    }
    adjustment.write_hdf5(argv[2]);
  } catch (const trigpoint::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
