#include "lsq/probing.hpp"

#include <algorithm>
#include <atomic>

namespace trigpoint {

int batch_width(const Problem& problem) { return problem.design.unknowns() > 1'500'000 ? 8 : 16; }

void draw_probes(const Problem& problem, const NormalEquations& equations, Probes probes, int first, int count,
                 Buffer<double>& columns) {
  const Phase phase(problem.progress, "traces");
  const Design& design = problem.design;
  columns.clear();
  columns.resize(Offset{design.rows()} * count);
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    std::vector<double> root;
    std::vector<double> signs;
    for (Index block = begin; block < end; ++block) {
      const int rows = design.rows(block);
      const Offset first_row = design.row_start[block];
      root.assign(equations.weight(block), equations.weight(block) + Offset{rows} * rows);
      mask_inactive(design, block, 1, root.data());
      factor_in_place(rows, root.data());
      mask_inactive(design, block, 0, root.data());
      signs.resize(Offset{rows} * count);
      for (Offset row = 0; row < rows; ++row) {
        for (int k = 0; k < count; ++k) signs[row * count + k] = probes.sign(first + k, design.whole_row(block) + row);
      }
      square_product(rows, count, root.data(), signs.data(), &columns[first_row * count]);
    }
  });
}

std::vector<double> quadratic_forms(const Problem& problem, std::span<const double> values,
                                    std::span<const double> columns, int count) {
  const Phase phase(problem.progress, "traces");
  const auto add_forms = [&](Index begin, Index end, std::span<double> forms) {
    Buffer<double> scratch;
    for_derivatives(problem, values, begin, end, [&](Index block, int rows, const Derivatives& derivatives) {
      const double* g = &columns[Offset{problem.design.row_start[block]} * count];
      double* product = zeroed(scratch, Offset{rows} * count);
      for (Index k = 0; k < derivatives.count(); ++k) {
        square_product(rows, count, derivatives.matrix(k), g, product);
        double* sums = &forms[Offset{derivatives.component(k)} * count];
        for (Offset row = 0; row < rows; ++row) {
          for (int j = 0; j < count; ++j) sums[j] += g[row * count + j] * product[row * count + j];
        }
      }
    });
  };
  std::vector<double> forms =
      sum_in_parallel(problem.design.over_blocks(), Offset{count_of(values)} * count, add_forms);
  problem.team.sum(forms);
  return forms;
}

namespace {

/// PVᵢg, kept for each block only for the few components that enter it.
struct WeightedTerms {
  Offset width = 1;        ///< the most components of a block
  Buffer<Index> places{};  ///< blocks × width: among the wanted components; `no_index` after the last
  Buffer<double> terms{};  ///< per block, width × its rows

  /// Calls visit(place, the term's rows).
  template <class Visit>
  void for_each(const Design& design, Index block, const Visit& visit) const {
    for (Offset k = 0; k < width && places[block * width + k] != no_index; ++k)
      visit(places[block * width + k], &terms[design.row_start[block] * width + k * design.rows(block)]);
  }

  /// Returns gᵀVᵢPVⱼg over this rank's blocks. `place` is per component.
  std::vector<double> fill(const Problem& problem, const NormalEquations& equations, std::span<const double> values,
                           std::span<const Index> place, Offset size, std::span<const double> g) {
    const Design& design = problem.design;
    places.resize(design.blocks() * width);
    terms.resize(design.rows() * width);
    std::atomic<bool> too_narrow = false;
    const auto fill_blocks = [&](Index begin, Index end, std::span<double> sums) {
      BlockDerivatives derivatives_of(problem, values);
      Buffer<double> scratch;
      for (Index block = begin; block < end && !too_narrow; ++block) {
        const Derivatives& derivatives = derivatives_of(block);
        const int rows = design.rows(block);
        std::fill_n(&places[block * width], width, no_index);
        for (Index k = 0, used = 0; k < derivatives.count(); ++k) {
          const Index i = place[derivatives.component(k)];
          if (i == no_index) continue;
          if (used == width) {
            too_narrow = true;
            return;
          }
          double* product = zeroed(scratch, rows);
          square_product(rows, 1, derivatives.matrix(k), &g[design.row_start[block]], product);
          square_product(rows, 1, equations.weight(block), product,
                         &terms[design.row_start[block] * width + Offset{used} * rows]);
          places[block * width + used++] = i;
          for_each(design, block, [&](Offset j, const double* term) {
            sums[std::max<Offset>(i, j) * size + std::min<Offset>(i, j)] += inner_product(rows, product, term);
          });
        }
      }
    };
    std::vector<double> sums = sum_in_parallel(design.over_blocks(), size * size, fill_blocks);
    if (!too_narrow) return sums;
    width = std::min(2 * width, size);
    return fill(problem, equations, values, place, size, g);
  }
};

}  // namespace

std::vector<double> information_along(const Problem& problem, NormalEquations& equations,
                                      std::span<const double> values, std::span<const Index> wanted,
                                      std::span<const double> g, Offset width) {
  const Phase phase(problem.progress, "traces");
  const Design& design = problem.design;
  const Offset size = count_of(wanted);
  std::vector<Index> place(values.size(), no_index);
  for (Index k = 0; k < size; ++k) place[wanted[k]] = k;
  WeightedTerms weighted{width};
  std::vector<double> information = weighted.fill(problem, equations, values, place, size, g);

  // R = P − PAQAᵀP, and this is its second part.
  const Buffer<Index>& first_unknown = design.first_unknown(Design::Extent::own);
  Buffer<double> solution;
  for (Index first = 0; first < size; first += batch_width(problem)) {
    const int count = std::min<int>(batch_width(problem), count_of(wanted) - first);
    solution.resize(Offset{first_unknown.back()} * count);
    const auto rows_of_node = [&](Index node) { return solution.data() + Offset{first_unknown[node]} * count; };
    in_parallel(design.over_nodes(), [&](Index begin, Index end) {
      std::fill(rows_of_node(begin), rows_of_node(end), 0);
      for (Index node = begin; node < end; ++node) {
        for (const Design::Incidence& entry : design.incidences_of(node)) {
          const Slab& slab = design.slabs[entry.slab];
          weighted.for_each(design, entry.block, [&](Index j, const double* term) {
            if (j < first || j >= first + count) return;
            design.add_transposed_times(slab, slab.rows, 1, {term + (slab.row - design.row_start[entry.block]), 1},
                                        rows_of_node(node) + j - first, count);
          });
        }
      }
    });
    equations.solve_own(solution, count);
    const auto add_blocks = [&](Index begin, Index end, std::span<double> sums) {
      Buffer<double> scratch;
      for (Index block = begin; block < end; ++block) {
        const int rows = design.rows(block);
        double* adjusted = zeroed(scratch, Offset{rows} * count);
        design.add_product(block, solution.data(), count, adjusted, Design::Extent::own);
        weighted.for_each(design, block, [&](Offset i, const double* term) {
          multiply_add(1, count, rows, {term, rows}, {adjusted, count}, &sums[i * count], count);
        });
      }
    };
    const std::vector<double> batch = sum_in_parallel(design.over_blocks(), size * count, add_blocks);
    for (Offset i = first; i < size; ++i) {
      for (Offset j = first; j < first + count && j <= i; ++j)
        information[j * size + i] = information[i * size + j] -= batch[i * count + j - first];
    }
  }
  problem.team.sum(information);
  return information;
}

}  // namespace trigpoint
