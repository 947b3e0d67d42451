#pragma once

#include "lib/base/error.hpp"

namespace pomshield {

enum class ExitCode : uint8_t {
  Done = 0,
  SystemFailed = 1,
  WrongUsage = 2,
  BadInput = 3,
  Losing = 4,
  GaveUp = 5,
  CheckFailed = 6,
  Interrupted = 130,
};

inline ExitCode exit_code_for(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::System:
      return ExitCode::SystemFailed;
    case ErrorKind::Usage:
      return ExitCode::WrongUsage;
    case ErrorKind::Losing:
      return ExitCode::Losing;
    case ErrorKind::Undecided:
    case ErrorKind::Limit:
      return ExitCode::GaveUp;
    case ErrorKind::Check:
      return ExitCode::CheckFailed;
    case ErrorKind::Interrupted:
      return ExitCode::Interrupted;
    default:
      return ExitCode::BadInput;
  }
}

}  // namespace pomshield
