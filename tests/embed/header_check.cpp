// Prints what the public header answers on the models in tests/faults. test_install.py reads it.
#include <cmath>
#include <iostream>
#include <pomshield/pomshield.hpp>

namespace {

void report(const std::string& folder) {
  const auto open = [&](const std::string& name, const std::string& avoid = "") {
    return pomshield::Shield({folder + "/" + name + ".prism", "", "", avoid});
  };
  std::cout << "cliff " << open("cliff", "\"lava\"").allowed().at(0) << "\n";

  pomshield::Shield mixed = open("mixed-start");
  std::cout << "mixed " << mixed.winning() << mixed.allowed().size() << mixed.needs_observation();
  mixed.reset(pomshield::Shield::Observation{{"o", 1}});
  std::cout << " " << mixed.winning() << mixed.allowed().size() << mixed.needs_observation() << "\n";

  pomshield::Shield hidden = open("past-hidden-goal");
  std::cout << "hidden " << hidden.warnings().size() << hidden.may_be_done();
  hidden.step("forward", {{"fell", 0}});
  std::cout << hidden.may_be_done() << hidden.done() << "\n";

  pomshield::Shield steep = open("inf-observable");
  steep.step("go", {{"slope", HUGE_VAL}});
  std::cout << "infinite " << steep.plan() << "\n";
  pomshield::Shield bold({folder + "/../cases/gates.prism", "", "", "", true, 1}, {0.015});
  std::cout << "risk " << bold.risk_left() << " " << bold.allowed().size();
  bold.step("dash", {{"gate", 1}, {"crashed", 0}});
  std::cout << " " << bold.allowed().size() << bold.may_have_failed() << "\n";
  pomshield::Shield asked({folder + "/../cases/gates.prism", "", "", ""},
                          {{"property", R"(P>=0.5 [ !"avoid" U "goal" ])"}, {"leaf", "mdp"}});
  const auto answers = pomshield::check(folder + "/../cases/gates.prism",
                                        R"(Rmin=? [ F "goal" ]; Rmin=? [ S ])", {{"precision", "1e-6"}});
  std::cout << "options " << asked.risk_left() << " " << answers.at(0).upper << " "
            << answers.at(1).error.empty() << "\n";
  pomshield::Shield rooms({folder + "/../../models/four-rooms.prism", "", "", ""});
  rooms.step_missed("east");
  const std::string saved = rooms.save();
  rooms.task({.reach = "row=5 & col=1"});
  rooms.relocate_to_belief({{{{"row", 2}, {"col", 1}}, 1}});
  std::cout << "real " << rooms.winning() << rooms.plan_with_best_effort().empty() << rooms.guaranteed();
  rooms.relocate("row=5 & col=1");
  std::cout << rooms.done();
  rooms.restore(saved);
  std::cout << " " << rooms.belief().at(1).probability << " " << rooms.explain().at(0).allowed
            << rooms.off_model() << rooms.suspect() << "\n";
  open("nan-sign");
}

}  // namespace

int main(int /*argc*/, char** argv) {
  try {
    report(argv[1]);
  } catch (const std::exception& error) {
    std::cout << error.what() << "\n";
  }
}
