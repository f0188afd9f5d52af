// Allwinner's V3s: a CSI-2 receiver before the CSI block, whose node lacks V4L2_CAP_IO_MC.
#include "soc.h"

#include "sun6i-csi/sun6i_csi_reg.h"

static void signal(struct block* csi, u32 status) {
    REGISTER(csi, SUN6I_CSI_CH_INT_STA_REG) = status;
    interrupt(csi, 0);
}

static void frame(struct board* board) {
    struct block* csi = &board->blocks[1];
    if (REGISTER(csi, SUN6I_CSI_CAP_REG) & SUN6I_CSI_CAP_VCAP_ON) {
        signal(csi, SUN6I_CSI_CH_INT_STA_VS);
        signal(csi, SUN6I_CSI_CH_INT_STA_FD);
    }
}

struct board v3s_board = {
    .name = "v3s",
    .blocks =
        {{.name = "1cb1000.csi", .driver = "sun6i-mipi-csi2", .sink_port = "port@0", .source_port = "port@1"},
         {.name = "1cb0000.camera",
          .driver = "sun6i-csi",
          .compatible = "allwinner,sun8i-v3s-csi",
          .sink_port = "port@1"}},
    .frame = frame,
};
