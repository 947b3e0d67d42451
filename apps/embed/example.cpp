// Usage: example models/four-rooms.prism
#include <iostream>
#include <pomshield/pomshield.hpp>

int main(int argc, char** argv) try {
  pomshield::Shield::Settings settings;
  settings.model = argc > 1 ? argv[1] : "four-rooms.prism";
  pomshield::Shield shield(settings);  // Builds the model and proves the start winning.

  const std::string action = shield.plan();
  std::cout << "planned: " << action << "\n";

  // A real robot would act here, and then report what its sensors read.
  shield.step(action, {{"room", 1}, {"on_floor_mark", 0}, {"bumped", 0}, {"arrived", 0}});
  for (const std::string& next : shield.allowed()) std::cout << "allowed next: " << next << "\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
