// DMA as behind an IOMMU. The guest's kernel has no CMA, so it can't allocate a contiguous frame above 4 MiB.
// Nothing is ever transferred, so all buffers can have the same bus address.
#include "soc.h"

#include <linux/scatterlist.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

enum { BUS_ADDRESS = SZ_256M };

static void* allocate(struct device* dev, size_t size, dma_addr_t* address, gfp_t gfp, unsigned long attrs) {
    *address = BUS_ADDRESS;
    return vmalloc_user(size);
}

static void release(struct device* dev, size_t size, void* memory, dma_addr_t address, unsigned long attrs) {
    vfree(memory);
}

static int map_to_user(struct device* dev, struct vm_area_struct* vma, void* memory, dma_addr_t address,
                       size_t size, unsigned long attrs) {
    return remap_vmalloc_range(vma, memory, vma->vm_pgoff);
}

static int list_pages(struct device* dev, struct sg_table* table, void* memory, dma_addr_t address,
                      size_t size, unsigned long attrs) {
    struct scatterlist* entry;
    int i, error = sg_alloc_table(table, PFN_UP(size), GFP_KERNEL);
    if (error)
        return error;
    for_each_sgtable_sg(table, entry, i) {
        sg_set_page(entry, vmalloc_to_page(memory + i * PAGE_SIZE), PAGE_SIZE, 0);
    }
    return 0;
}

static int map_pages(struct device* dev, struct scatterlist* list, int count,
                     enum dma_data_direction direction, unsigned long attrs) {
    dma_addr_t address = BUS_ADDRESS;
    struct scatterlist* entry;
    int i;
    for_each_sg(list, entry, count, i) {
        sg_dma_address(entry) = address;
        sg_dma_len(entry) = entry->length;
        address += entry->length;
    }
    return count;
}

static void unmap_pages(struct device* dev, struct scatterlist* list, int count,
                        enum dma_data_direction direction, unsigned long attrs) {}

const struct dma_map_ops soc_dma_ops = {
    .alloc = allocate,
    .free = release,
    .mmap = map_to_user,
    .get_sgtable = list_pages,
    .map_sg = map_pages,
    .unmap_sg = unmap_pages,
};
