// A parcel of gas and condensates, brought to chemical equilibrium at one level after another.
//
// It is an active-set method on the chemical potentials. No condensate is ever supersaturated: a step of
// Newton's method stops where one saturates, and that one joins the basis. One whose amount comes out
// negative leaves it again.
#pragma once

#include <optional>
#include <utility>

#include "gibbs_newton.h"
#include "pack.h"

namespace helios::gibbs {

// The state of the air, and each species' Gibbs energy and enthalpy at 1 bar, over RT.
struct Level {
  double kelvin, log_bar;
  const double *energy, *enthalpy;
};

class Parcel {
 public:
  // `elements` are amounts that sum to about 1.
  Parcel(const Network& network, const double* elements)
      : network_(network),
        tableau_(network),
        given_(elements),
        elements_(elements, elements + network.elements),
        log_x_(network.species + kLanes),
        x_(network.species + kLanes),
        rise_(network.species),
        atoms_(network.species) {
    for (int i = 0; i < network.species; ++i)
      for (int e = 0; e < network.elements; ++e) atoms_[i][e] = network.count(i, e);
  }

  // Finds the equilibrium, from that of the last level. Returns the iterations, or -1 if it fails.
  int move_to(const Level& level) {
    iterations_ = 0;
    solved_ ? follow(level) : start_from_atoms(level);
    solved_ = solve_boldly() || solve_warily(kCaution);
    for (int attempt = 1; attempt <= kAttempts && !solved_; ++attempt) {
      // If the elements are in a compound's own ratio, round-off decides what is left over, and differently
      // in each basis. A nudge well above round-off settles that.
      for (int e = 0; e < network_.elements; ++e) elements_[e] *= 1 + 2e-13 * sin(7 * attempt + e * e);
      start_from_atoms(level);
      solved_ = solve_warily(0.1 * attempt);
    }
    by_heat_ = equations_.response(kHeat);
    by_squeeze_ = equations_.response(kSqueeze);
    return solved_ ? iterations_ : -1;
  }

  // The condensates fall out, and the parcel goes on with the elements of its gas.
  void rain_out() {
    Row condensed, left;  // what is left is summed, since a difference would lose its digits
    for (int i = network_.gases; i < network_.species; ++i)
      if (x_[i] > 0) condensed.add(1, atoms_[i]);
    for (int i = 0; i < network_.gases; ++i) left.add(x_[i], atoms_[i]);
    const double count = particles();
    for (int e = 0; e < network_.elements; ++e)
      if (condensed[e] > 0) elements_[e] = left[e] * count;
  }

  double particles() const { return exp(log_particles_); }  // N, of gas
  double amount(int i) const { return x_[i]; }              // of a gas or a condensate, over N
  double log_ratio(int i) const { return log_x_[i]; }

  // d ln N / d ln T at constant pressure.
  double swelling() const { return by_heat_[kTotal]; }

  // What reactions and condensation add to the heat capacity at constant pressure, over N k.
  double reaction_capacity() const {
    Row sum;
    for (int i = 0; i < network_.gases; ++i) sum.add(x_[i] * tableau_.row(i)[kHeat], tableau_.row(i));
    double capacity = sum[kHeat];
    for (int k = 0; k <= kTotal; ++k) capacity += sum[k] * by_heat_[k];
    return capacity;
  }

 private:
  static constexpr int kAttempts = 5;
  static constexpr double kCaution = 0.01;
  static constexpr double kLongestSwell = 2, kShortStep = 0.1;  // of a step in ln N, and in any log
  static constexpr double kAbsent = -1e30;                      // ln x
  static constexpr double kTolerance = 5e-7;   // of a step; the error that it leaves is about its square
  static constexpr double kExhausted = 1e-13;  // an element is left out once only this share of it remains
  static constexpr double kRarest = 1e-30;     // or if there is less than this
  static constexpr double kSaturated = 1e-9;   // the ln S that round-off may give

  void start_from_atoms(const Level& level) {
    tableau_.reset();
    Row logs;
    for (int k = 0; k < network_.elements; ++k) logs[k] = log(std::max(elements_[k], kRarest));
    log_particles_ = 0;
    arrive(level, logs);
  }

  // The last equilibrium, carried on in 1/T and ln P, in which it is nearly linear.
  void follow(const Level& level) {
    Row logs;
    logs.add(1 - level_.kelvin / level.kelvin, by_heat_);
    logs.add(level.log_bar - level_.log_bar, by_squeeze_);
    if (fabs(logs[kTotal]) > 1) logs = Row();
    log_particles_ += logs[kTotal];
    for (int k = 0; k < network_.elements; ++k) logs[k] += log_x_[tableau_.basis(k)];
    arrive(level, logs);
  }

  // Sets each gas's ln x and each condensate's ln S from `logs`, those of the basis.
  void arrive(const Level& level, const Row& logs) {
    level_ = level;
    shares_.reset();
    const auto energy = [&](int i) { return level.energy[i] + network_.is_gas(i) * level.log_bar; };
    for (const int i : tableau_.present()) log_x_[i] = -energy(i), rise_[i] = level.enthalpy[i];
    for (int k = 0; k < network_.elements; ++k) {
      const double potential = logs[k] + energy(tableau_.basis(k)),
                   enthalpy = level.enthalpy[tableau_.basis(k)];
      for (const auto [i, count] : tableau_.all(k))
        log_x_[i] += count * potential, rise_[i] -= count * enthalpy;
    }
    for (const int i : tableau_.present()) tableau_.set_heat(i, rise_[i]);
    for (int k = 0; k < network_.elements; ++k)
      if (!tableau_.is_absent(tableau_.basis(k))) log_x_[tableau_.basis(k)] = logs[k];
    for (int e = 0; e < network_.elements - 1; ++e)
      if (elements_[e] < std::max(kExhausted * given_[e], kRarest) && !tableau_.is_absent(e)) leave_out(e);
    remove_excess();
  }

  void leave_out(int element) {
    const auto has_it = [&](int k) { return network_.count(tableau_.basis(k), element) != 0; };
    int own = 0;
    while (!has_it(own) || tableau_.row(element)[own] == 0) ++own;
    pivot(element, own);
    for (int k = 0; k < network_.elements; ++k)
      if (k != own && has_it(k)) pivot(commonest_gas(k, element), k);
    tableau_.leave_out(element);
    elements_[element] = 0;
    for (int i = 0; i < network_.species; ++i)
      if (tableau_.is_absent(i)) log_x_[i] = kAbsent;
  }

  // Where a condensate is supersaturated, or a gas is past all of the air, lowers its rarest element.
  void remove_excess() {
    bool lowered = false;
    for (const int i : tableau_.present()) {
      if (log_x_[i] <= (network_.is_gas(i) ? 1 : kSaturated)) continue;
      const int element = rarest_element(i);
      const double drop = log_x_[i] / network_.count(i, element);
      for (int j = 0; j < network_.species; ++j) log_x_[j] -= drop * network_.count(j, element);
      lowered = true;
    }
    for (int k = 0; lowered && k < network_.elements; ++k)
      if (!network_.is_gas(tableau_.basis(k)) && log_x_[tableau_.basis(k)] < 0) evaporate(k);
  }

  // Nearly always this is enough: N moves as soon as the elements are roughly conserved.
  bool solve_boldly() {
    for (int iteration = 0; iteration < 50; ++iteration) {
      linearise(kCaution);
      const double swell = equations_.worst_misfit < 1 ? kLongestSwell : 0;
      if (take(equations_.step(-swell, swell), 1) < kTolerance && swell > 0) return true;
    }
    return false;
  }

  // At a fixed N the problem is convex, and the sum of x falls as N grows. So solve it in full at each N,
  // and keep N in a bracket.
  bool solve_warily(double caution) {
    double lowest = -HUGE_VAL, highest = HUGE_VAL;
    int unsettled = 1;
    for (int iteration = 0; iteration < 2000 && unsettled < 400; ++iteration) {
      linearise(caution);
      if (unsettled) {
        const double cut = unsettled > 30 && unsettled % 3 == 0 ? 0.4 : 1;  // breaks a cycle
        unsettled = take(equations_.step(0, 0), cut) < kTolerance ? 0 : unsettled + 1;
        continue;
      }
      const double here = log_particles_, wanted = equations_.step(-kLongestSwell, kLongestSwell)[kTotal];
      (wanted > 0 ? lowest : highest) = here;
      const double swell = std::clamp(wanted, 0.7 * (lowest - here), 0.7 * (highest - here));
      if (take(equations_.step(swell, swell), 1) < kTolerance && fabs(wanted) < kTolerance) return true;
      unsettled = 1;
    }
    return false;
  }

  // Takes as much of the step as is safe. Returns its length, or infinity if the condensates change.
  double take(const Row& step, double damping) {
    double length = 0;
    for (int k = 0; k <= kTotal; ++k)
      length = std::max(length, std::isnan(step[k]) ? HUGE_VAL : fabs(step[k]));
    if (length == HUGE_VAL) return length;
    spread(step);
    double share = length < kShortStep ? 1 : share_that_gases_allow(damping);
    const int saturating = first_to_saturate(share);
    const auto [evaporated, column] = std::exchange(last_evaporated_, {-1, -1});
    if (saturating >= 0 && saturating == evaporated && share < 1e-6) {
      Row lone;  // a long step need not lead away from it, but one in its own column does
      lone[column] = equations_.lone_step[column];
      return take(lone, 1), HUGE_VAL;
    }
    for (int i = 0; i < network_.species; ++i) log_x_[i] += share * rise_[i];
    log_particles_ += share * step[kTotal];
    if (saturating >= 0) {
      condense(saturating);
      return HUGE_VAL;
    }
    if (length < kShortStep) {
      for (int i = 0; i < network_.gases; ++i) x_[i] *= 1 + rise_[i] * (1 + rise_[i] / 2);
    } else if (step[kTotal] == kLongestSwell) {
      weigh();  // a vapour's pressure may be past the air's, and N would then grow for ever
    } else {
      return length;
    }
    return evaporate_negative() ? HUGE_VAL : length;
  }

  void linearise(double caution) {
    ++iterations_;
    weigh();
    for (int round = 0; round < kMostElements; ++round) {
      equations_.factorise(network_, tableau_, x_.data(), log_x_.data(), shares(), caution);
      if (round == kMostElements - 1 || !improve_basis()) return;
    }
  }

  // x from ln x.
  void weigh() {
    for (int i = 0; i < network_.gases; i += kLanes) {
      const Wide logs = load<Wide>(&log_x_[i]), lowest(kLowestLog);
      store(&x_[i], select(logs < lowest, Wide(0.0), decay(-larger(logs, lowest)).kept));
    }
  }

  // Over N.
  Row shares() {
    if (!shares_) shares_ = tableau_.shares(elements_.data());
    Row shares;
    shares.add(exp(-log_particles_), *shares_);
    return shares;
  }

  void pivot(int species, int k) {
    tableau_.pivot(species, k);
    shares_.reset();
  }

  // `rise_` becomes the change of each species' log, for these changes of the basis.
  void spread(const Row& changes) {
    std::fill(rise_.begin(), rise_.end(), 0.0);
    for (int k = 0; k < network_.elements; ++k) {
      const double change = changes[k];
      if (change == 0) continue;
      for (const auto [i, count] : tableau_.all(k)) rise_[i] += count * change;
    }
  }

  // Replaces gases of the basis that others have far outgrown. Returns whether there were any.
  bool improve_basis() {
    bool changed = false;
    for (int k = 0; k < network_.elements; ++k) {
      const int own = tableau_.basis(k);
      if (!network_.is_gas(own) || tableau_.is_absent(own) || equations_.turnover[k] < 10 * x_[own]) continue;
      if (const int best = commonest_gas(k); log_x_[best] > log_x_[own] + 1) {
        pivot(best, k);
        changed = true;
      }
    }
    return changed;
  }

  // No gas may grow far past what its rarest element allows.
  double share_that_gases_allow(double share) const {
    for (int i = 0; i < network_.gases; ++i) {
      if (share * rise_[i] < 2 || log_x_[i] + share * rise_[i] < -75) continue;  // under any element
      const double plenty = elements_[rarest_element(i)];
      const double ceiling = plenty > 0 ? log(plenty) - log_particles_ : 0;
      share = std::min(share, (std::max(ceiling - log_x_[i], 0.0) + 2) / rise_[i]);
    }
    return share;
  }

  // The condensate that a step saturates first, or -1. It cuts `share` to get there.
  int first_to_saturate(double& share) const {
    int first = -1;
    for (int i = network_.gases; i < network_.species; ++i) {
      if (log_x_[i] + share * rise_[i] <= 2 * kSaturated || rise_[i] <= 0) continue;
      share = std::max(-log_x_[i] / rise_[i], 0.0);
      first = i;
    }
    return first;
  }

  // It takes the column of the rarest gas that it is made from.
  void condense(int condensate) {
    int column = -1;
    for (int k = 0; k < network_.elements; ++k) {
      const int i = tableau_.basis(k);
      if (!network_.is_gas(i) || tableau_.row(condensate)[k] == 0) continue;
      if (column < 0 || log_x_[i] < log_x_[tableau_.basis(column)]) column = k;
    }
    log_x_[condensate] = 0;
    pivot(condensate, column);
  }

  void evaporate(int k) {
    last_evaporated_ = {tableau_.basis(k), k};
    pivot(commonest_gas(k), k);
  }

  // Sets the amounts of the condensates, and evaporates the most negative. Returns whether there was one.
  bool evaporate_negative() {
    std::fill(x_.begin() + network_.gases, x_.end(), 0.0);
    const Row share = shares();
    int worst = -1;
    double most = 1e-11;
    for (int k = 0; k < network_.elements; ++k) {
      if (network_.is_gas(tableau_.basis(k))) continue;
      double amount = share[k], size = fabs(amount) + 1e-100;
      for (const Entry& entry : tableau_.gases(k)) {
        amount -= entry.count * x_[entry.species];
        size += fabs(entry.count) * x_[entry.species];
      }
      x_[tableau_.basis(k)] = std::max(amount, 0.0);
      if (-amount > most * size) worst = k, most = -amount / size;
    }
    if (worst >= 0) evaporate(worst);
    return worst >= 0;
  }

  // Of the gases with a part in column k, and none of the element `without`.
  int commonest_gas(int k, int without = -1) const {
    int best = -1;
    for (const Entry& entry : tableau_.gases(k)) {
      if (without >= 0 && network_.count(entry.species, without) != 0) continue;
      if (best < 0 || log_x_[entry.species] > log_x_[best]) best = entry.species;
    }
    return best;
  }

  // Not the electron, unless it is all that the species has.
  int rarest_element(int i) const {
    const int electron = network_.elements - 1;
    int rarest = electron;
    for (int e = 0; e < electron; ++e)
      if (network_.count(i, e) != 0 && (rarest == electron || elements_[e] < elements_[rarest])) rarest = e;
    return rarest;
  }

  const Network network_;
  Tableau tableau_;
  Equations equations_;
  Level level_ = {};
  const double* const given_;
  std::vector<double> elements_;
  std::vector<double> log_x_;  // for a condensate it is ln S, of the saturation ratio
  std::vector<double> x_, rise_;
  std::vector<Row> atoms_;
  double log_particles_ = 0;
  std::optional<Row> shares_;
  Row by_heat_, by_squeeze_;
  std::pair<int, int> last_evaporated_ = {-1, -1};  // the species and its column
  bool solved_ = false;
  int iterations_ = 0;
};

}  // namespace helios::gibbs
