// In: the text of a file in the format of Cassandra's pomdp-solve. Out: its tables, checked.
#pragma once

#include "lib/base/runtime/monitor.hpp"
#include "parser/tables/table_model.hpp"

namespace pomshield::cassandra {

/// Checks every row, also of states that cannot be reached. The source must outlive the result.
TableModel read(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::cassandra
