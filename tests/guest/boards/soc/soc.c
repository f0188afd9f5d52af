// The module: builds the board that its parameters name out of devices, software nodes, a clock and
// interrupts. The real drivers bind to it when they are loaded.
#include "soc.h"
#include "shim.h"

#include <linux/clk-provider.h>
#include <linux/clkdev.h>
#include <linux/irq.h>
#include <linux/irqdesc.h>
#include <linux/module.h>
#include <linux/regmap.h>
#include <linux/sizes.h>
#include <media/v4l2-fwnode.h>

enum { WINDOW_SIZE = SZ_64K, CLOCK_RATE = 24000000 };

static char* board_name = "";
module_param_named(board, board_name, charp, 0444);
static char* source_name = "imx219";
module_param_named(source, source_name, charp, 0444);

static struct board* const boards[] = {&imx8mp_board, &rk3399_board, &rpi4_board, &v3s_board};
static struct board* board;
static const struct source* const sources[] = {&imx219_source, &tc358743_source};
static const struct source* source;

#define for_each_block(block)                                                                                \
    for (struct block* block = board->blocks; block < board->blocks + MAX_BLOCKS && block->name; ++block)

const void* soc_match_data(const struct device* dev) {
    const struct block* block = *(struct block**)dev->platform_data;
    for (const struct of_device_id* id = dev->driver->of_match_table; id->compatible[0]; ++id)
        if (!strcmp(id->compatible, block->compatible))
            return id->data;
    return NULL;
}
EXPORT_SYMBOL_GPL(soc_match_data);

static void __iomem* scratch_window(struct device* dev) {
    return (void __iomem*)devm_kzalloc(dev, PAGE_SIZE, GFP_KERNEL) ?: IOMEM_ERR_PTR(-ENOMEM);
}

void __iomem* soc_window(struct platform_device* pdev, const char* name) {
    const struct block* block = *(struct block**)pdev->dev.platform_data;
    if (name && strcmp(name, block->window))
        return scratch_window(&pdev->dev);
    return (void __iomem*)block->registers;
}
EXPORT_SYMBOL_GPL(soc_window);

struct regmap* soc_syscon(struct device* dev) {
    static const struct regmap_config config = {
        .reg_bits = 32, .val_bits = 32, .reg_stride = 4, .max_register = PAGE_SIZE - 4};
    void __iomem* window = scratch_window(dev);
    return IS_ERR(window) ? ERR_CAST(window) : devm_regmap_init_mmio(dev, window, &config);
}
EXPORT_SYMBOL_GPL(soc_syscon);

void soc_writel(u32 value, volatile void __iomem* address) {
    for_each_block(block) {
        unsigned long offset = (unsigned long)address - (unsigned long)block->registers;
        if (block->write && offset < WINDOW_SIZE)
            return block->write(block, offset, value);
    }
    __raw_writel(value, address);
}
EXPORT_SYMBOL_GPL(soc_writel);

void interrupt(struct block* block, unsigned line) {
    generic_handle_irq_safe(block->first_interrupt + line);
}

/// One end of a two-lane CSI-2 link.
struct port {
    struct software_node port, endpoint;
    struct software_node_ref_args remote;
    struct property_entry properties[5];
};

/// The source's node, then each block's.
static struct graph_node {
    struct software_node device;
    struct port sink, source;
} nodes[1 + MAX_BLOCKS];
/// Parents come before their children, and a null ends it.
static const struct software_node* node_group[ARRAY_SIZE(nodes) * 5 + 1];
static unsigned node_count;

static struct graph_node* node_of(const struct block* block) {
    return &nodes[1 + (block - board->blocks)];
}

static void describe_port(struct port* port, struct graph_node* node, const char* name, struct port* remote) {
    static const u32 lanes[] = {1, 2};
    static const u64 frequencies[] = {456000000};
    port->port = SOFTWARE_NODE(name, NULL, &node->device);
    port->endpoint = SOFTWARE_NODE("endpoint@0", port->properties, &port->port);
    port->remote.node = &remote->endpoint;
    port->properties[0] = PROPERTY_ENTRY_REF_ARRAY_LEN("remote-endpoint", &port->remote, 1);
    port->properties[1] = PROPERTY_ENTRY_U32("bus-type", V4L2_FWNODE_BUS_TYPE_CSI2_DPHY);
    port->properties[2] = PROPERTY_ENTRY_U32_ARRAY("data-lanes", lanes);
    port->properties[3] = PROPERTY_ENTRY_U64_ARRAY("link-frequencies", frequencies);
    node_group[node_count++] = &port->port;
    node_group[node_count++] = &port->endpoint;
}

static void describe(struct graph_node* node, const char* name, const char* sink_port,
                     const char* source_port) {
    node->device.name = name;
    node_group[node_count++] = &node->device;
    if (sink_port)
        describe_port(&node->sink, node, sink_port, &node[-1].source);
    if (source_port)
        describe_port(&node->source, node, source_port, &node[1].sink);
}

/// Answers every request for a clock by the board's devices.
static struct clk_hw* clock;
static struct clk_lookup* lookups[1 + MAX_BLOCKS];

static int add_clock(void) {
    struct clk_lookup** lookup = lookups;
    clock = clk_hw_register_fixed_rate(NULL, KBUILD_MODNAME, NULL, 0, CLOCK_RATE);
    if (IS_ERR(clock))
        return PTR_ERR(clock);
    // A lookup that could not be made shows when its device is probed.
    *lookup++ = clkdev_hw_create(clock, NULL, "%d-%04x", SOURCE_BUS, source->address);
    for_each_block(block) {
        *lookup++ = clkdev_hw_create(clock, NULL, "%s", block->name);
    }
    return 0;
}

static void remove_clock(void) {
    for (unsigned i = 0; i < ARRAY_SIZE(lookups); ++i)
        if (lookups[i])
            clkdev_drop(lookups[i]);
    clk_hw_unregister_fixed_rate(clock);
}

/// `remove_block` undoes it, also after a failure.
static int add_block(struct block* block, const struct software_node* node) {
    struct resource interrupts[MAX_INTERRUPTS];
    struct platform_device* device;
    int error;

    block->registers = kzalloc(WINDOW_SIZE, GFP_KERNEL);
    if (!block->registers)
        return -ENOMEM;
    block->first_interrupt = irq_alloc_descs(-1, 1, MAX_INTERRUPTS, NUMA_NO_NODE);
    if (block->first_interrupt < 0)
        return block->first_interrupt;
    for (unsigned line = 0; line < MAX_INTERRUPTS; ++line) {
        int irq = block->first_interrupt + line;
        irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
        irq_clear_status_flags(irq, IRQ_NOREQUEST);
        interrupts[line] = DEFINE_RES_IRQ(irq);
    }

    device = platform_device_alloc(block->name, PLATFORM_DEVID_NONE);
    if (!device)
        return -ENOMEM;
    set_dma_ops(&device->dev, &soc_dma_ops);
    error = platform_device_add_resources(device, interrupts, MAX_INTERRUPTS);
    error = error ?: platform_device_add_data(device, &block, sizeof(block));
    error = error ?: device_add_software_node(&device->dev, node);
    error = error ?: platform_device_add(device);
    if (error) {
        platform_device_put(device);
        return error;
    }
    // Sysfs keeps the device tree's name. The driver, which is loaded after this module, matches on this one.
    device->name = block->driver;
    block->device = device;
    return 0;
}

static void remove_block(struct block* block) {
    if (block->device) {
        device_remove_software_node(&block->device->dev);
        platform_device_unregister(block->device);
    }
    if (block->first_interrupt > 0)
        irq_free_descs(block->first_interrupt, MAX_INTERRUPTS);
    kfree(block->registers);
}

static int __init soc_init(void) {
    int error;

    for (unsigned i = 0; i < ARRAY_SIZE(boards); ++i)
        if (!strcmp(boards[i]->name, board_name))
            board = boards[i];
    for (unsigned i = 0; i < ARRAY_SIZE(sources); ++i)
        if (!strcmp(sources[i]->driver, source_name))
            source = sources[i];
    if (!board || !source) {
        pr_err(KBUILD_MODNAME ": there is no board '%s' with source '%s'\n", board_name, source_name);
        return -EINVAL;
    }

    describe(&nodes[0], source->driver, NULL, "port@0");
    for_each_block(block) {
        node_of(block)->device.properties = block->properties;
        describe(node_of(block), block->name, block->sink_port, block->source_port);
    }
    error = software_node_register_node_group(node_group);
    if (error)
        return error;
    error = add_clock();
    if (error)
        goto remove_nodes;
    for_each_block(block) {
        error = error ?: add_block(block, &node_of(block)->device);
    }
    error = error ?: source_add(source, &nodes[0].device, board);
    if (!error)
        return 0;

    for_each_block(block) {
        remove_block(block);
    }
    remove_clock();
remove_nodes:
    software_node_unregister_node_group(node_group);
    return error;
}
module_init(soc_init);

static void __exit soc_exit(void) {
    source_remove();
    for_each_block(block) {
        remove_block(block);
    }
    remove_clock();
    software_node_unregister_node_group(node_group);
}
module_exit(soc_exit);

MODULE_DESCRIPTION("Camera hardware whose registers are memory");
MODULE_LICENSE("GPL");
