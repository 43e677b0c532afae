// The linearised equations of a chemical equilibrium, on the basis of a Tableau.
//
// The unknowns are ln x of each gas of the basis, and ln N, where N counts all gas particles. A condensate
// of the basis is saturated, which fixes its column. Each conservation law is written as ln(taken / given)
// = 0, with positive terms on both sides: that is nearly linear, even when far from the answer.
#pragma once

#include <algorithm>

#include "gibbs_tableau.h"

namespace helios::gibbs {

constexpr double kLowestLog = -300;  // a gas with less ln x than this has an x of 0

class Equations {
 public:
  // `shares` is how much of each species of the basis would hold all the elements, over N. Far from the
  // answer two laws can rest on one gas alone, so `caution` is added to the diagonal there.
  void factorise(const Network& network, const Tableau& tableau, const double* x, const double* log_x,
                 const Row& shares, double caution) {
    size_ = 0;
    worst_misfit = 0;
    for (int k = network.elements - 1; k >= 0; --k) {  // metals first, which keeps the rows sparse
      const int own = tableau.basis(k);
      if (!network.is_gas(own) || tableau.is_absent(own)) continue;
      const Side taken = side(tableau, tableau.taking(k), x, log_x, std::max(-shares[k], 0.0));
      const Side given = side(tableau, tableau.giving(k), x, log_x, std::max(shares[k], 0.0));
      Row row;
      row.add(1 / taken.size, taken.sum);
      row.add(1 / given.size, given.sum);
      const double misfit = log(given.size / taken.size) + given.log_unit - taken.log_unit;
      if (fabs(misfit) > 1) row[k] += caution;
      lone_step[k] = misfit / row[k];
      turnover[k] = taken.sum[kTotal] - given.sum[kTotal];
      worst_misfit = std::max(worst_misfit, fabs(misfit));
      append(k, row, misfit);
    }
    Row all;
    for (int i = 0; i < network.gases; ++i)
      if (x[i] > 1e-17) all.add(x[i], tableau.row(i));
    const double total = std::max(all[kTotal], 1e-17);
    Row row;
    row.add(1 / total, all);
    row[kTotal] = 0;  // the sum of x does not depend on N
    append(kTotal, row, -log(total));
    eliminate();
  }

  // Newton's step, by column, with that of ln N held between `least` and `most`.
  Row step(double least, double most) const {
    return substitute([&](int n) { return misfit_[n]; }, least, most);
  }

  // How the answer moves with ln T (kHeat) or ln P (kSqueeze).
  Row response(int column) const {
    return substitute([&](int n) { return -rows_[n][column]; }, -HUGE_VAL, HUGE_VAL);
  }

  double worst_misfit = 0;          // of the conservation laws
  double lone_step[kMostElements];  // of each gas column: Newton's step if no other moved
  double turnover[kMostElements];   // of each gas column: the sum of |count| x

 private:
  // One side of a conservation law, in units of exp(log_unit).
  struct Side {
    Row sum;  // of the gases' rows, times count and x
    double size, log_unit;
  };

  static Side side(const Tableau& tableau, Entries gases, const double* x, const double* log_x,
                   double share) {
    Row sum;
    for (const Entry& gas : gases) sum.add(gas.count * x[gas.species], tableau.row(gas.species));
    const double size = fabs(sum[kTotal]) + share;
    return size > 1e-110 ? Side{sum, size, 0} : faint_side(tableau, gases, log_x);
  }

  // In the cold, x underflows. A side with no gas at all is that of electrons with no ion left to balance.
  static Side faint_side(const Tableau& tableau, Entries gases, const double* log_x) {
    if (gases.begin() == gases.end()) return {Row(), 1, 2 * kLowestLog};
    double top = -HUGE_VAL;
    for (const Entry& gas : gases) top = std::max(top, log_x[gas.species]);
    Row sum;
    for (const Entry& gas : gases) {
      const double below = log_x[gas.species] - top;
      if (below > -30) sum.add(gas.count * exp(below), tableau.row(gas.species));
    }
    return {sum, fabs(sum[kTotal]), top};
  }

  void append(int column, const Row& row, double misfit) {
    columns_[size_] = column;
    rows_[size_] = row;
    misfit_[size_++] = misfit;
  }

  // A good basis keeps the diagonal large, so no rows are exchanged.
  void eliminate() {
    for (int n = 0; n < size_; ++n) {
      const Row pivot = rows_[n];
      const int column = columns_[n];
      inverse_[n] = 1 / (column == kTotal ? std::min(pivot[column], -1e-30) : pivot[column]);
      for (int m = n + 1; m < size_; ++m) {
        const double factor = -rows_[m][column] * inverse_[n];
        if (fabs(factor) < 1e-17) continue;
        rows_[m].add(factor, pivot);
        misfit_[m] += factor * misfit_[n];
      }
    }
  }

  template <class Right>
  Row substitute(Right right, double least, double most) const {
    double left[kMostElements + 1];
    for (int n = 0; n < size_; ++n) left[n] = right(n);
    Row solution;
    for (int n = size_ - 1; n >= 0; --n) {
      double value = left[n] * inverse_[n];
      if (columns_[n] == kTotal) value = std::clamp(value, least, most);
      solution[columns_[n]] = value;
      for (int m = 0; m < n; ++m) left[m] -= rows_[m][columns_[n]] * value;
    }
    return solution;
  }

  Row rows_[kMostElements + 1];
  double misfit_[kMostElements + 1], inverse_[kMostElements + 1];
  int columns_[kMostElements + 1], size_ = 0;
};

}  // namespace helios::gibbs
