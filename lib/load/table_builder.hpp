#pragma once

#include "lib/load/expressions.hpp"
#include "parser/tables/table_model.hpp"

namespace pomshield {

/// Explores the reachable states, breadth first. A step's reward is its expectation.
Model build_from_tables(TableModel tables, const LoadRequest& request, Monitor& monitor);

}  // namespace pomshield
