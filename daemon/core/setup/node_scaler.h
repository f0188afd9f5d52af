// The scaler inside a capture node, which its crop and compose rectangles steer.
#pragma once

#include "daemon/core/setup/transaction.h"

namespace mg {

/// Whether the node has a crop rectangle. Without one, nothing tells that it scales.
bool nodeCrops(Transaction& transaction, EntityId node);

/// Whether all that reaches the node fills all of its frame.
bool nodeTakesWholePicture(Transaction& transaction, EntityId node);

/// Sets the rectangles for that. Returns false if they change the node's size, as with a node that can only
/// crop, and the caller undoes them then.
bool takeWholePicture(Transaction& transaction, EntityId node);

} // namespace mg
