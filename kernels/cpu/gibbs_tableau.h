// Each species of a chemical network, written as a reaction from a basis of one species an element.
//
// With the most abundant species as the basis, each conservation law is about amounts of its own size, so
// the equations stay well conditioned when one molecule holds nearly all of two elements (Smith & Missen
// 1982, chapter 6). Changing the basis is a pivot, as in the simplex method.
#pragma once

#include <math.h>

#include <vector>

namespace helios::gibbs {

// A row has a column for each species of the basis, then three more that sums of rows give for free.
constexpr int kMostElements = 21;  // with the electron
constexpr int kTotal = 21;         // 1 for a gas
constexpr int kHeat = 22;          // d ln x / d ln T while the basis stays as it is
constexpr int kSqueeze = 23;       // d ln x / d ln P, likewise
constexpr int kColumns = 24;

struct alignas(64) Row {
  double at[kColumns] = {};

  double& operator[](int column) { return at[column]; }
  double operator[](int column) const { return at[column]; }
  void add(double factor, const Row& other) {
    for (int k = 0; k < kColumns; ++k) at[k] += factor * other.at[k];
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
        entries_(network.species * network.elements),
        absent_(network.species) {}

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

  // The species that have a part in column k. Absent ones are left out.
  Entries taking(int k) const { return {start(k), start(k) + ends_[k].taking}; }  // gases with count > 0
  Entries giving(int k) const { return {start(k) + ends_[k].taking, start(k) + ends_[k].gases}; }
  Entries gases(int k) const { return {start(k), start(k) + ends_[k].gases}; }
  Entries all(int k) const { return {start(k), start(k) + ends_[k].all}; }

  // How much of each species of the basis would hold these amounts of the elements. Where they are in a
  // compound's own ratio the terms cancel, so the sum is exact (Knuth's two-sum, of exact products).
  Row shares(const double* elements) const {
    Row sum, lost;
    for (int e = 0; e < network_.elements; ++e) {
      const double head = float(elements[e]), tail = elements[e] - head;
      for (const double part : {head, tail}) {
        for (int k = 0; k < kColumns; ++k) {
          const double term = numerator(rows_[e][k]) * part, next = sum[k] + term, moved = next - sum[k];
          lost[k] += (sum[k] - (next - moved)) + (term - moved);
          sum[k] = next;
        }
      }
    }
    for (int k = 0; k < kColumns; ++k) sum[k] = (sum[k] + lost[k]) / kDenominator;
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
      for (double& count : row.at) count = numerator(count) / kDenominator;
    }
    basis_[k] = j;
    for (int column = 0; column < network_.elements; ++column)
      if (change[column] != 0) list_column(column);
  }

  // Leaves out every species that has the element. Only its atom may then be in the basis.
  void leave_out(int element) {
    for (int i = 0; i < network_.species; ++i) absent_[i] |= network_.count(i, element) != 0;
    for (int k = 0; k < network_.elements; ++k) list_column(k);
  }

 private:
  // Counts are simple fractions. Round-off must not pile up in them, or a common element swamps a rare one.
  static constexpr double kDenominator = 5040;
  static double numerator(double count) {
    const double scaled = count * kDenominator, whole = (scaled + 0x1.8p52) - 0x1.8p52;
    return fabs(scaled - whole) < 1e-7 ? whole : scaled;
  }

  const Entry* start(int k) const { return &entries_[k * network_.species]; }

  void list_column(int k) {
    Entry* const list = &entries_[k * network_.species];
    int size = 0;
    const auto append = [&](int first, int last, auto wanted) {
      for (int i = first; i < last; ++i) {
        if (wanted(rows_[i][k]) && !absent_[i]) list[size++] = {i, rows_[i][k]};
      }
      return size;
    };
    ends_[k].taking = append(0, network_.gases, [](double count) { return count > 0; });
    ends_[k].gases = append(0, network_.gases, [](double count) { return count < 0; });
    ends_[k].all = append(network_.gases, network_.species, [](double count) { return count != 0; });
  }

  const Network network_;
  std::vector<Row> rows_;
  std::vector<Entry> entries_;
  std::vector<char> absent_;
  int basis_[kMostElements];
  struct {
    int taking, gases, all;
  } ends_[kMostElements];
};

}  // namespace helios::gibbs
