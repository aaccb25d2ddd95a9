#include "vce/acceleration.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/small_matrix.hpp"
#include "trigpoint/basics.hpp"

namespace trigpoint {
namespace {

constexpr int most_iterates = 6;
/// In ln θ. The iteration is far from linear over more than this.
constexpr double longest_extrapolation = 0.5;
/// Extrapolation is drawn to saddles too. A value that still moves one way by more than this is never held back.
constexpr double drifting_step = 1e-3;
/// Successive differences become nearly parallel; this share of the diagonal keeps their mixture bounded.
constexpr double mixing_ridge = 1e-8;
/// A local mixture heeds the values up to so many neighbours away, and is bounded more firmly. With fewer than two it
/// fits their noise. Both are tuned.
constexpr int local_reach = 4;
constexpr double local_ridge = 1e-4;

using PerIterate = std::array<double, most_iterates>;

/// Where the entry (k, l) of a lower triangle lies, for l ≤ k.
constexpr int lower_entry(int k, int l) { return k * (k + 1) / 2 + l; }

/// The least-squares mixture of `depth` differences. `products` is the lower triangle of the products among them and,
/// in its last row, with the step that they should cancel. Zeros if there is none.
PerIterate best_mixture(const double* products, int depth, double ridge) {
  std::array<double, lower_entry(most_iterates, 0)> root{};
  for (int k = 0; k <= depth; ++k) {
    for (int l = 0; l <= k && l < depth; ++l) {
      const double rest = products[lower_entry(k, l)] * (k == l ? 1 + ridge : 1) -
                          inner_product(l, &root[lower_entry(k, 0)], &root[lower_entry(l, 0)]);
      if (k == l && !(rest > 0)) return {};
      root[lower_entry(k, l)] = k == l ? std::sqrt(rest) : rest / root[lower_entry(l, l)];
    }
  }
  PerIterate mixture{};
  for (int k = depth - 1; k >= 0; --k) {
    double rest = root[lower_entry(depth, k)];
    for (int l = k + 1; l < depth; ++l) rest -= root[lower_entry(l, k)] * mixture[l];
    mixture[k] = rest / root[lower_entry(k, k)];
  }
  return mixture;
}

void remember(std::span<const double> values, std::span<const double> target, AccelerationMemory& memory) {
  const Offset size = count_of(values);
  if (count_of(memory.logs) >= most_iterates * size) {
    for (std::vector<double>* list : {&memory.logs, &memory.steps}) list->erase(list->begin(), list->begin() + size);
  }
  const Offset first = count_of(memory.logs);
  for (std::vector<double>* list : {&memory.logs, &memory.steps}) list->resize(first + size);
  in_parallel({count_of(values), size}, [&](Offset begin, Offset end) {
    for (Offset i = begin; i < end; ++i) {
      const bool positive = values[i] > 0 && target[i] > 0;
      memory.logs[first + i] = positive ? std::log(values[i]) : missing;
      memory.steps[first + i] = positive ? std::log(target[i] / values[i]) : missing;
    }
  });
}

}  // namespace

void accelerate(std::span<const double> values, std::span<const double> weights, const Neighbourhoods* neighbourhoods,
                AccelerationMemory& memory, std::span<double> target) {
  remember(values, target, memory);
  const Offset size = count_of(values);
  const int depth = static_cast<int>(count_of(memory.logs) / size) - 1;
  if (depth == 0) return;
  const auto difference = [&](const std::vector<double>& list, Offset k, Offset i) {
    return list[(k + 1) * size + i] - list[k * size + i];
  };
  const Loop over_values{count_of(values), size};
  const int width = lower_entry(depth, depth);
  Buffer<double> products(size * width);
  Buffer<std::uint8_t> usable(size);
  const std::vector<double> total = sum_in_parallel(over_values, width, [&](Offset begin, Offset end, auto sums) {
    for (Offset i = begin; i < end; ++i) {
      PerIterate row{};
      for (int k = 0; k < depth; ++k) row[k] = difference(memory.steps, k, i);
      row[depth] = memory.steps[depth * size + i];
      usable[i] = !std::isnan(inner_product(depth, row.data(), row.data())) && target[i] != values[i];
      for (int k = 0, entry = 0; k <= depth; ++k) {
        for (int l = 0; l <= k && l < depth; ++l, ++entry)
          sums[entry] += products[i * width + entry] = usable[i] != 0 ? weights[i] * row[k] * row[l] : 0;
      }
    }
  });
  if (neighbourhoods != nullptr) neighbourhoods->mingle(products, width, local_reach);
  const PerIterate common = best_mixture(total.data(), depth, mixing_ridge);
  in_parallel(over_values, [&](Offset begin, Offset end) {
    for (Offset i = begin; i < end; ++i) {
      if (usable[i] == 0) continue;
      const PerIterate mixture =
          neighbourhoods != nullptr ? best_mixture(&products[i * width], depth, local_ridge) : common;
      double shift = 0;
      for (int k = 0; k < depth; ++k)
        shift -= mixture[k] * (difference(memory.logs, k, i) + difference(memory.steps, k, i));
      const double plain = memory.steps[depth * size + i];
      const bool swings = plain * memory.steps[(depth - 1) * size + i] < 0;
      if (std::abs(plain) > drifting_step && !swings && shift * plain < 0) continue;
      target[i] *= std::exp(std::clamp(shift, -longest_extrapolation, longest_extrapolation));
    }
  });
}

}  // namespace trigpoint
