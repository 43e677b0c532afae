// Each species of a chemical network, written as a reaction from a basis of one species an element.
//
// With the most abundant species as the basis, each conservation law is about amounts of its own size, so
// the equations stay well conditioned when one molecule holds nearly all of two elements (Smith & Missen
// 1982, chapter 6). Changing the basis is a pivot, as in the simplex method.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "../physics/real.h"

namespace helios::gibbs {

// A row has a column for each species of the basis, then three more that sums of rows give for free.
constexpr int kMostElements = 21;  // with the electron
constexpr int kTotal = 21;         // 1 for a gas
constexpr int kHeat = 22;          // d ln x / d ln T while the basis stays as it is
constexpr int kSqueeze = 23;       // d ln x / d ln P, likewise
constexpr int kColumns = 24;

// Held in vector registers. Left to itself, GCC makes sums of rows scalar, and three times as slow.
struct Row {
  static constexpr int kWidth = HELIOS_VECTOR_BYTES ? HELIOS_VECTOR_BYTES / 8 : 2;
  typedef double Part __attribute__((vector_size(8 * kWidth)));
  Part parts[kColumns / kWidth] = {};

  double& operator[](int column) { return reinterpret_cast<double*>(parts)[column]; }
  double operator[](int column) const { return reinterpret_cast<const double*>(parts)[column]; }
  HELIOS_INLINE void add(double factor, const Row& other) {
    HELIOS_UNROLL
    for (int i = 0; i < kColumns / kWidth; ++i) parts[i] += factor * other.parts[i];
  }
};

// Gases come before condensates, and the first gases are the free atoms, in the order of the elements.
struct Network {
  int elements, gases, species;
  const double* atoms;  // [species][elements]; an ion has +1 or -1 of the electron, the last element

  double count(int i, int element) const { return atoms[i * elements + element]; }
  bool is_gas(int i) const { return i < gases; }
};

struct Entry {
  int species;
  double count;
};

struct Entries {
  const Entry *first, *last;
  const Entry* begin() const { return first; }
  const Entry* end() const { return last; }
};

class Tableau {
 public:
  explicit Tableau(const Network& network)
      : network_(network),
        rows_(network.species),
        entries_((network.gases + network.species + 2) * network.elements),
        absent_(network.species),
        present_(network.species) {
    std::iota(present_.begin(), present_.end(), 0);
  }

  // The free atoms become the basis.
  void reset() {
    for (int i = 0; i < network_.species; ++i) {
      Row& row = rows_[i] = Row();
      row[kTotal] = network_.is_gas(i);
      row[kSqueeze] = -row[kTotal];
      for (int k = 0; k < network_.elements; ++k) row[kSqueeze] += row[k] = network_.count(i, k);
    }
    for (int k = 0; k < network_.elements; ++k) {
      basis_[k] = k;
      list_column(k);
    }
  }

  const Row& row(int i) const { return rows_[i]; }
  void set_heat(int i, double heat) { rows_[i][kHeat] = heat; }
  int basis(int k) const { return basis_[k]; }
  bool is_absent(int i) const { return absent_[i]; }
  const std::vector<int>& present() const { return present_; }

  // The species that have a part in column k. Absent ones are left out.
  Entries giving(int k) const { return {lists_[k].giving, lists_[k].taking}; }  // gases with count < 0
  Entries taking(int k) const { return {lists_[k].taking, lists_[k].condensates}; }
  Entries gases(int k) const { return {lists_[k].giving, lists_[k].condensates}; }
  Entries all(int k) const { return {lists_[k].giving, lists_[k].end}; }

  // How much of each species of the basis would hold these amounts of the elements. Where they are in a
  // compound's own ratio the terms cancel, so the sum is exact (Knuth's two-sum, of exact products).
  Row shares(const double* elements) const {
    Row sum, lost;
    for (int e = 0; e < network_.elements; ++e) {
      const double head = float(elements[e]), tail = elements[e] - head;
      HELIOS_UNROLL
      for (int i = 0; i < kColumns / Row::kWidth; ++i) {
        const Row::Part count = numerator(rows_[e].parts[i]);
        for (const Row::Part& term : {count * head, count * tail}) {
          const Row::Part last = sum.parts[i], next = last + term, moved = next - last;
          lost.parts[i] += (last - (next - moved)) + (term - moved);
          sum.parts[i] = next;
        }
      }
    }
    sum.add(1, lost);
    for (Row::Part& part : sum.parts) part /= kDenominator;
    return sum;
  }

  // Species j takes the place of the one in column k.
  void pivot(int j, int k) {
    Row change;
    change.add(1 / rows_[j][k], rows_[j]);
    change[k] = 1 - 1 / rows_[j][k];
    change[kTotal] = 0;
    for (const Entry& entry : all(k)) {
      Row& row = rows_[entry.species];
      row.add(-entry.count, change);
      for (Row::Part& part : row.parts) part = numerator(part) / kDenominator;
    }
    basis_[k] = j;
    for (int column = 0; column < network_.elements; ++column)
      if (change[column] != 0) list_column(column);
  }

  // Leaves out every species that has the element. Only its atom may then be in the basis.
  void leave_out(int element) {
    const auto has_it = [&](int i) { return absent_[i] = network_.count(i, element) != 0; };
    present_.erase(std::remove_if(present_.begin(), present_.end(), has_it), present_.end());
    for (int k = 0; k < network_.elements; ++k) {
      const auto is_gone = [&](const Entry& entry) { return absent_[entry.species]; };
      if (std::any_of(all(k).begin(), all(k).end(), is_gone)) list_column(k);
    }
  }

 private:
  // Counts are simple fractions. Round-off must not pile up in them, or a common element swamps a rare one.
  static constexpr double kDenominator = 5040;
  static HELIOS_INLINE Row::Part numerator(const Row::Part& count) {
    const Row::Part scaled = count * kDenominator, whole = (scaled + 0x1.8p52) - 0x1.8p52;
    return (scaled - whole) * (scaled - whole) < 1e-14 ? whole : scaled;
  }

  // The list grows both ways from its middle. Each entry is written and then kept or not, without a branch.
  void list_column(int k) {
    Entry* const middle = &entries_[k * (network_.gases + network_.species + 2) + network_.gases + 1];
    Entry *first = middle, *last = middle;
    for (const int i : present_) {
      const double count = rows_[i][k];
      first[-1] = *last = {i, count};
      first -= count < 0 && network_.is_gas(i);
      last += count > 0 || (count < 0 && !network_.is_gas(i));
    }
    const auto is_gas = [&](const Entry& entry) { return network_.is_gas(entry.species); };
    lists_[k] = {first, middle, std::partition_point(middle, last, is_gas), last};
  }

  const Network network_;
  std::vector<Row> rows_;
  std::vector<Entry> entries_;
  std::vector<char> absent_;
  std::vector<int> present_;
  int basis_[kMostElements];
  struct {
    const Entry *giving, *taking, *condensates, *end;
  } lists_[kMostElements];
};

}  // namespace helios::gibbs
