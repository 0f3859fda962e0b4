// OpenVDB's volume-to-mesh, on all cores and with no adaptivity. Its sparse grid is built before the clock starts.

// Spares the link to Imath, which only some builds of OpenVDB use.
#define IMATH_HALF_NO_LOOKUP_TABLE

#include <openvdb/openvdb.h>
#include <openvdb/tools/SignedFloodFill.h>
#include <openvdb/tools/VolumeToMesh.h>

#include "grid.h"

constexpr float FAR = 1e30f;

// Whether the node is a corner of a cell that the surface crosses.
static bool is_by_surface(const Grid &grid, int x, int y, int z) {
    auto step = [&](int i, int by) { return std::clamp(i + by % 3 - 1, 0, grid.nodes - 1); };
    for (int i = 0; i < 27; i++)
        if ((grid.at(step(x, i), step(y, i / 3), step(z, i / 9)) < 0) != (grid.at(x, y, z) < 0)) return true;
    return false;
}

int main(int count, char **args) {
    if (count != 8) return 2;
    openvdb::initialize();
    const Grid grid(args);
    auto volume = openvdb::FloatGrid::create(FAR);
    volume->setGridClass(openvdb::GRID_LEVEL_SET);
    auto voxels = volume->getAccessor();
    for (int z = 0; z < grid.nodes; z++)
        for (int y = 0; y < grid.nodes; y++)
            for (int x = 0; x < grid.nodes; x++)
                if (std::abs(grid.at(x, y, z)) < FAR && is_by_surface(grid, x, y, z))
                    voxels.setValue({x, y, z}, grid.at(x, y, z));
    openvdb::tools::signedFloodFill(volume->tree());

    std::vector<openvdb::Vec3s> points;
    std::vector<openvdb::Vec4I> quads;
    print_best_of([&] { openvdb::tools::volumeToMesh(*volume, points, quads); });

    // Its quadrilaterals run clockwise from outside.
    std::vector<float> corners;
    for (const auto &quad : quads)
        for (int corner : {2, 1, 0, 3, 2, 0})
            for (int axis = 0; axis < 3; axis++)
                corners.push_back(grid.low[axis] + grid.cell * points[quad[corner]][axis]);
    return write(args[2], corners);
}
