#pragma once

#include "lib/controller/rule_controller.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// A C99 header that includes nothing and allocates nothing. The controller must fit the model's names.
/// `remark` goes into its first comment. Returns the bytes of its tables.
uint64_t export_c_header(const RuleController& controller, const Model& model, const std::string& prefix,
                         const std::string& remark, PieceWriter& out);

}  // namespace pomshield
