// What logind knows of a client, from its files and with no call on the bus.
#pragma once

#include "daemon/core/client.h"

namespace mg {

Login loginOf(const Client& client, bool inVideoGroup);

/// False while another login has the client's seat.
bool isActive(const Client& client);

} // namespace mg
