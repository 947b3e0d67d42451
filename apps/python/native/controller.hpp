#pragma once

#include "lib/api/options.hpp"
#include "lib/controller/controller_json.hpp"

namespace pomshield::python {

/// A controller that runs without a model.
class NativeController {
 public:
  NativeController(const std::string& name, const std::string& text)
      : document_(parse_controller(Source(name, text))) {}

  /// The JSON form of a controller or a policy file.
  static std::string text_of_file(const std::string& path, const OptionValues& given);

  /// By node, the action of each move.
  std::vector<std::vector<std::string>> actions() const;

  /// The one that its file was made for. Nothing if that was edited, or if the question took options too.
  std::optional<std::string> own_property() const;
  /// The start that a number from 0 to 1 picks.
  size_t lot_at(double unit) const;
  /// Without a node, from the start whose lot is `move`. Nothing where it gives up. A bare value stands for
  /// the only observable.
  std::optional<uint32_t> follow(std::optional<uint32_t> node, size_t move,
                                 const InputJson& observation) const;

 private:
  ValueCode code_in(const InputJson& observation, ObservableId id, RuleListId list) const;

  ControllerDocument document_;
};

}  // namespace pomshield::python
