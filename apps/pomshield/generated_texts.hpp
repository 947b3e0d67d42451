// Texts that are made from the tables of commands and options, and so cannot fall behind them.
#pragma once

#include <string>

namespace pomshield::app {

std::string man_page();
std::string bash_completion();
std::string experiment_schema();

}  // namespace pomshield::app
