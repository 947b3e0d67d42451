#pragma once

#include "lib/base/text/json.hpp"
#include "lib/policy/answer.hpp"

namespace pomshield {

/// Of an entry of `results`.
std::string heading_of(const Json& result);
std::string check_lines(const Answer& answer, std::optional<size_t> nodes, const Question& question,
                        const PolicyOptions& options, double seconds);
std::string size_remark(const SizeLimit& size);
/// `is_whole` is about the chain.
std::string evaluation_lines(const Answer& answer, const Question& question, bool is_whole, double seconds);
std::string counterexample_lines(const Counterexample& run, const Model& model);

/// For the results under ranges of constants: a table for each property, with a row for each choice.
std::string check_table(const Json& results);

}  // namespace pomshield
