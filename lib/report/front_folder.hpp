#pragma once

#include "lib/base/io/files.hpp"
#include "lib/base/text/json.hpp"

namespace pomshield {

/// The files of a Pareto front: the answer of `check`, and a controller for each point.
class FrontFolder {
 public:
  explicit FrontFolder(Path root) : root_(std::move(root)) {}

  Path answer() const { return root_ / "front.json"; }
  /// Positions count from 0, and names from 1.
  Path point(size_t position) const;

  /// Whether `answer` is a document of `check` with a front.
  bool holds_an_answer() const;
  /// How many points that has, if it is as pomshield wrote it.
  std::optional<size_t> written_points() const;
  /// With the digest by which an edit shows.
  void write_answer(const Json& document) const;
  /// The files that are named like a point.
  std::vector<Path> stored_points() const;

 private:
  Path root_;
};

}  // namespace pomshield
