#include "daemon/core/setup/node_scaler.h"

#include "daemon/core/setup/refusal.h"

namespace mg {
namespace {

std::optional<Rect> nodeSelection(Transaction& transaction, EntityId node, SelectionTarget target) {
    const QueueInfo queue = transaction.load(node).queue.value_or(QueueInfo());
    if (queue.kind != QueueKind::Capture)
        return std::nullopt;
    return unlessRefused([&] { return transaction.videoNode(node).selection(queue, target); });
}

Size nodeSize(Transaction& transaction, EntityId node) {
    return transaction.load(node).format.value_or(VideoFormat()).size;
}

} // namespace

bool nodeCrops(Transaction& transaction, EntityId node) {
    return nodeSelection(transaction, node, SelectionTarget::Crop).has_value();
}

bool nodeTakesWholePicture(Transaction& transaction, EntityId node) {
    const auto rect = [&](SelectionTarget target) { return nodeSelection(transaction, node, target); };
    const std::optional<Rect> crop = rect(SelectionTarget::Crop);
    const std::optional<Rect> compose = rect(SelectionTarget::Compose);
    return (!crop || *crop == rect(SelectionTarget::CropDefault).value_or(*crop)) &&
           (!compose || *compose == Rect{.size = nodeSize(transaction, node)});
}

bool takeWholePicture(Transaction& transaction, EntityId node) {
    const Size size = nodeSize(transaction, node);
    const auto set = [&](SelectionTarget target, const std::optional<Rect>& rect) {
        if (rect && nodeSelection(transaction, node, target).value_or(*rect) != *rect)
            unlessReadOnly([&] { transaction.setNodeSelection(node, target, *rect); });
    };
    set(SelectionTarget::Crop, nodeSelection(transaction, node, SelectionTarget::CropDefault));
    set(SelectionTarget::Compose, Rect{.size = size});
    return nodeSize(transaction, node) == size;
}

} // namespace mg
