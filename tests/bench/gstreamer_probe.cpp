// A GStreamer pipeline as a consumer. Like the others, it doesn't touch the pixels.
#include "client/gstreamer/owned.h"
#include "common/base/error.h"
#include "tests/bench/probe.h"

namespace mg::bench {

Series captureThroughGStreamer(const Arguments& arguments) {
    gst_init(nullptr, nullptr);
    const std::string description =
        arguments.at(0) + " ! fakesink name=sink sync=false enable-last-sample=false";
    const gst::ObjectRef<GstElement> pipeline(gst_parse_launch(description.c_str(), nullptr));
    if (!pipeline)
        fail(EINVAL, "there is no such pipeline: {}", description);
    const gst::ObjectRef<GstElement> sink(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sink"));
    const gst::ObjectRef<GstPad> pad(gst_element_get_static_pad(sink.get(), "sink"));

    Arrivals arrivals;
    const auto note = [](GstPad*, GstPadProbeInfo*, gpointer held) {
        static_cast<Arrivals*>(held)->note(0, 0);
        return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, note, &arrivals, nullptr);
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);

    const gst::ObjectRef<GstBus> bus(gst_element_get_bus(pipeline.get()));
    while (!interrupted())
        if (gst_bus_timed_pop_filtered(bus.get(), GST_SECOND, GST_MESSAGE_ERROR) != nullptr)
            fail(EIO, "the pipeline has failed: {}", description);
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    return arrivals.take();
}

} // namespace mg::bench
