// Rockchip's RK3399: the ISP1, with its own CSI-2 receiver, a main path and a self path.
#include "soc.h"

#include "rockchip-isp1/rkisp1-regs.h"

enum { MAIN_PATH = BIT(0), SELF_PATH = BIT(1) };

static void signal(struct block* isp, u32 isp_status, u32 paths) {
    REGISTER(isp, RKISP1_CIF_ISP_MIS) = isp_status;
    REGISTER(isp, RKISP1_CIF_MI_MIS) = paths;
    interrupt(isp, 0);
}

static void frame(struct board* board) {
    struct block* isp = &board->blocks[0];
    u32 control = READ_ONCE(REGISTER(isp, RKISP1_CIF_MI_CTRL));
    u32* shadow = &REGISTER(isp, RKISP1_CIF_MI_CTRL_SHD);
    u32 before = *shadow;

    if (!(REGISTER(isp, RKISP1_CIF_ISP_CTRL) & RKISP1_CIF_ISP_CTRL_ISP_ENABLE))
        return;
    // A path stops at the end of a frame, and STREAMOFF waits for that frame's interrupt. The shadow
    // register's bits for the two paths are those of the interrupt status.
    *shadow = (control & (RKISP1_CIF_MI_CTRL_MP_ENABLE | RKISP1_CIF_MI_CTRL_RAW_ENABLE) ? MAIN_PATH : 0) |
              (control & RKISP1_CIF_MI_CTRL_SP_ENABLE ? SELF_PATH : 0);
    REGISTER(isp, RKISP1_CIF_ISP_RIS) = RKISP1_CIF_ISP_AWB_DONE;
    signal(isp, RKISP1_CIF_ISP_V_START, 0);
    signal(isp, RKISP1_CIF_ISP_FRAME, before | *shadow);
}

struct board rk3399_board = {
    .name = "rk3399",
    .blocks = {{.name = "ff910000.isp0",
                .driver = "rkisp1",
                .compatible = "rockchip,rk3399-cif-isp",
                .sink_port = "port@0"}},
    .frame = frame,
};
