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

/// PVᵢg, kept for each row only for the few components that enter it.
struct WeightedTerms {
  Offset width = 1;        ///< the most components of a block
  Buffer<Index> places{};  ///< rows × width: among the wanted components; `no_index` after the last
  Buffer<double> terms{};  ///< rows × width

  /// Returns the lower triangle of gᵀVᵢPVⱼg over this rank's blocks. `place` is per component.
  std::vector<double> fill(const Problem& problem, const NormalEquations& equations, std::span<const double> values,
                           std::span<const Index> place, Offset size, std::span<const double> g) {
    const Design& design = problem.design;
    places.resize(design.rows() * width);
    terms.resize(places.size());
    std::atomic<bool> too_narrow = false;
    const auto fill_blocks = [&](Index begin, Index end, std::span<double> sums) {
      BlockDerivatives derivatives_of(problem, values);
      Buffer<double> scratch;
      for (Index block = begin; block < end && !too_narrow; ++block) {
        const Derivatives& derivatives = derivatives_of(block);
        const Index first = design.row_start[block];
        design.with_rows(block, [&](auto rows) {
          double* product = zeroed(scratch, Offset{2} * rows);
          double* weighted = product + rows;
          Index* own_places = &places[first * width];
          double* own_terms = &terms[first * width];
          std::fill_n(own_places, rows * width, no_index);
          for (Index k = 0, used = 0; k < derivatives.count(); ++k) {
            const Offset i = place[derivatives.component(k)];
            if (i == no_index) continue;
            if (used == width) return too_narrow.store(true);
            square_product(rows, 1, derivatives.matrix(k), &g[first], product);
            square_product(rows, 1, equations.weight(block), product, weighted);
            for (Offset row = 0; row < rows; ++row) {
              own_places[row * width + used] = static_cast<Index>(i);
              own_terms[row * width + used] = weighted[row];
            }
            ++used;
            for (Offset l = 0; l < used; ++l) {
              const Offset j = own_places[l];
              double sum = 0;
              for (Offset row = 0; row < rows; ++row) sum += product[row] * own_terms[row * width + l];
              sums[std::max(i, j) * size + std::min(i, j)] += sum;
            }
          }
        });
      }
    };
    std::vector<double> sums = sum_in_parallel(design.over_blocks(), size * size, fill_blocks);
    if (!too_narrow) return sums;
    width = std::min(2 * width, size);
    return fill(problem, equations, values, place, size, g);
  }

  /// AᵀPVᵢg on Design::Extent::own, a column for each of the `size` wanted components.
  [[nodiscard]] Buffer<double> right_sides(const Design& design, Offset size) const {
    const Buffer<Index>& first_unknown = design.first_unknown(Design::Extent::own);
    Buffer<double> columns(first_unknown.back() * size);
    const auto rows_of_node = [&](Index node) { return columns.data() + first_unknown[node] * size; };
    in_parallel(design.over_nodes(), [&](Index begin, Index end) {
      for (Index node = begin; node < end; ++node) {
        double* sums = rows_of_node(node);
        std::fill(sums, rows_of_node(node + 1), 0);
        for (const Design::Incidence& entry : design.incidences_of(node)) {
          const Offset later = design.slabs[design.look_ahead(entry).slab].row * width;
          __builtin_prefetch(&places[later]);
          __builtin_prefetch(&terms[later]);
          const Slab& slab = design.slabs[entry.slab];
          for (Offset k = slab.row * width; k < (slab.row + 1) * width && places[k] != no_index; ++k)
            design.add_transposed_times(slab, slab.rows, 1, {&terms[k], width}, sums + places[k], size);
        }
      }
    });
    return columns;
  }
};

}  // namespace

std::vector<double> information_along(const Problem& problem, NormalEquations& equations,
                                      std::span<const double> values, std::span<const Index> wanted,
                                      std::span<const double> g, Offset width) {
  const Phase phase(problem.progress, "traces");
  const Offset size = count_of(wanted);
  std::vector<Index> place(values.size(), no_index);
  for (Index k = 0; k < size; ++k) place[wanted[k]] = k;
  WeightedTerms weighted{width};
  std::vector<double> information = weighted.fill(problem, equations, values, place, size, g);
  // R = P − PAQAᵀP, and this is its second part.
  Buffer<double> columns = weighted.right_sides(problem.design, size);
  const std::vector<double> absorbed = equations.inverse_forms(columns, count_of(wanted));
  for (Offset i = 0; i < size; ++i) {
    for (Offset j = 0; j <= i; ++j) information[j * size + i] = information[i * size + j] -= absorbed[i * size + j];
  }
  problem.team.sum(information);
  return information;
}

}  // namespace trigpoint
