#pragma once

#include <string>
#include <string_view>

#include "lib/base/text/json_reader.hpp"
#include "lib/plan/session/session.hpp"

namespace pomshield {

/// The reply to one line of `serve`'s input, without a line end. Any bytes get a reply.
std::string reply_to(std::string_view line, Session& session);

/// The reply to a line that was not read as a request.
std::string refusal(std::string_view message);

/// From the form that a request has. Nothing for null.
std::optional<Session::Observation> observation_from(const InputJson& given, const Model& model);

}  // namespace pomshield
