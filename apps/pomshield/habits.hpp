#pragma once

#include <span>
#include <string>
#include <vector>

namespace pomshield::app {

/// The words of a command line as the tables know them: the command first, which is check where only a model
/// is named, and the options of PRISM and Storm under their names here.
std::vector<std::string> in_own_words(std::span<const std::string> words);

}  // namespace pomshield::app
