// NXP's i.MX8M Plus: a CSI-2 receiver on the first input of the ISI, and nothing on the second.
#include "soc.h"

#include "imx8-isi/imx8-isi-regs.h"

#include <linux/irq_work.h>

enum { CHANNELS = 2, CHANNEL_SIZE = 0x2000 };

static struct block* const isi = &imx8mp_board.blocks[1];
/// Once the driver has masked a channel's interrupt, no handler runs for it.
static DEFINE_SPINLOCK(mask_lock);

#define CHANNEL(channel, offset) REGISTER(isi, (channel)*CHANNEL_SIZE + (offset))

static void complete_frame(unsigned channel, bool from_memory) {
    u32 control;
    guard(spinlock_irqsave)(&mask_lock);
    control = CHANNEL(channel, CHNL_CTRL);
    if (!(CHANNEL(channel, CHNL_IER) & CHNL_IER_FRM_RCVD_EN) || !(control & CHNL_CTRL_CHNL_EN) ||
        from_memory != !!(control & CHNL_CTRL_SRC_TYPE_MASK))
        return;
    CHANNEL(channel, CHNL_STS) |= CHNL_STS_FRM_STRD;
    interrupt(isi, channel);
    CHANNEL(channel, CHNL_STS) ^= CHNL_STS_BUF1_ACTIVE;
}

static void frame(struct board* board) {
    for (unsigned channel = 0; channel < CHANNELS; ++channel)
        complete_frame(channel, false);
}

static void complete_job(struct irq_work* work) {
    complete_frame(0, true);
}
static DEFINE_IRQ_WORK(job, complete_job);

static void write(struct block* block, unsigned offset, u32 value) {
    unsigned channel = offset / CHANNEL_SIZE;
    switch (offset % CHANNEL_SIZE) {
    case CHNL_STS:
        // Writing a one clears an interrupt's bit. The bit of the active buffer is read-only.
        REGISTER(block, offset) &= ~value | CHNL_STS_BUF1_ACTIVE;
        break;
    case CHNL_IER:
        scoped_guard(spinlock_irqsave, &mask_lock) {
            REGISTER(block, offset) = value;
            CHANNEL(channel, CHNL_STS) = 0;
        }
        break;
    case CHNL_MEM_RD_CTRL:
        REGISTER(block, offset) = value;
        if (value & CHNL_MEM_RD_CTRL_READ_MEM)
            irq_work_queue(&job);
        break;
    default:
        REGISTER(block, offset) = value;
    }
}

struct board imx8mp_board = {
    .name = "imx8mp",
    .blocks = {{.name = "32e40000.csi",
                .driver = "imx-mipi-csis",
                .compatible = "fsl,imx8mm-mipi-csi2",
                .sink_port = "port@0",
                .source_port = "port@1"},
               {.name = "32e00000.isi",
                .driver = "mxc-isi",
                .compatible = "fsl,imx8mp-isi",
                .sink_port = "port@0",
                .write = write}},
    .frame = frame,
};
