#pragma once

#include <map>
#include <mutex>

#include "lib/api/stages.hpp"
#include "lib/load/constant_ranges.hpp"

namespace pomshield {

/// Answers each property for each choice of constants. One that is refused does not cost the others.
class PropertyRun {
 public:
  struct Answered {
    Json result;
    std::string lines;  // Of the summary, below its heading.
  };
  /// The stopwatch has run since the property was taken up.
  using AnswerOne = std::function<Answered(const Instance&, const Stopwatch&, Monitor&)>;
  /// A property of the form `multi(...)`, which has no one instance.
  struct Multi {
    const Model& model;
    const prism::Property& property;
    const SpecificationRequest& request;
    const Stopwatch& watch;
  };
  using AnswerMulti = std::function<Answered(const Multi&, Monitor&)>;
  /// For what would refuse every property on a model.
  using VetModel = std::function<void(const Model&, Monitor&)>;

  PropertyRun(ModelSource& source, const Options& options, Monitor& monitor);

  size_t property_count() const { return properties_.size(); }
  /// Null for the model's default task.
  const prism::Property* first_property() const { return properties_[0]; }
  size_t choice_count() const { return choices_.size(); }

  Outcome run(AnswerOne answer, AnswerMulti answer_multi, VetModel vet = {}) &&;

 private:
  bool has_ranges() const { return !choices_[0].varied.empty(); }
  /// For the property at hand, and but for its numbers, which follow the constants.
  bool was_said_in_an_earlier_row(const std::string& warning);
  void answer_choice(const ConstantChoice& choice);
  void answer_or_refuse(const Model& model, const prism::Property* property);
  void answer_one(const Model& model, const prism::Property* property);
  void refuse(const prism::Property* property, const Error& error);

  ModelSource& source_;
  Options options_;
  Monitor monitor_;
  SpecificationRequest request_;
  std::vector<const prism::Property*> properties_;  // Null stands for the model's default task.
  std::vector<ConstantChoice> choices_;
  AnswerOne answer_;
  AnswerMulti answer_multi_;
  VetModel vet_;
  Outcome outcome_;
  std::optional<Error> first_error_;
  size_t row_ = 0;
  const prism::Property* at_hand_ = nullptr;
  std::mutex warnings_mutex_;
  /// The row and the text of the first of each kind.
  std::map<std::pair<const prism::Property*, std::string>, std::pair<size_t, std::string>> first_warnings_;
  size_t warnings_left_out_ = 0;
};

}  // namespace pomshield
