// Included ahead of each platform driver's source. It stands in for the device tree, the register windows,
// the D-PHYs and the reset lines, none of which a PC has.
#pragma once

#include <linux/io.h>
#include <linux/mfd/syscon.h>
#include <linux/of.h>
#include <linux/phy/phy.h>
#include <linux/platform_device.h>
#include <linux/reset.h>

const void* soc_match_data(const struct device* dev);
void __iomem* soc_window(struct platform_device* pdev, const char* name);
struct regmap* soc_syscon(struct device* dev);
void soc_writel(u32 value, volatile void __iomem* address);

static inline int soc_ignore(int unused, ...) {
    return 0;
}

#undef of_match_ptr
#undef writel
#define of_match_ptr(table) (table)
#define of_device_get_match_data soc_match_data
#define writel soc_writel
#define devm_platform_ioremap_resource(pdev, index) soc_window(pdev, NULL)
#define devm_platform_ioremap_resource_byname soc_window
// Each caller has a `dev` in scope.
#define syscon_regmap_lookup_by_phandle(node, name) soc_syscon(dev)

// The kernel takes a null PHY or reset line as an optional one that is absent.
#define devm_phy_get(dev, name) NULL
#define devm_reset_control_get_shared(dev, name) NULL
#define phy_configure(...) soc_ignore(0, __VA_ARGS__)
#define phy_mipi_dphy_get_default_config(...) soc_ignore(0, __VA_ARGS__)
