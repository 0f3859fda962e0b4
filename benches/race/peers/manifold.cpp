// Manifold's level-set mesher, on all cores. Its field is the trilinear interpolant of the grid.

#include <manifold/manifold.h>

#include "grid.h"

int main(int count, char **args) {
    if (count != 8) return 2;
    const Grid grid(args);
    const manifold::vec3 low(grid.low[0], grid.low[1], grid.low[2]);
    auto field = [&](manifold::vec3 point) {
        int i[3];
        double t[3];
        for (int axis = 0; axis < 3; axis++) {
            double place = std::clamp((point[axis] - low[axis]) / grid.cell, 0.0, grid.nodes - 1.000001);
            i[axis] = int(place);
            t[axis] = place - i[axis];
        }
        auto row = [&](int y, int z) { return (1 - t[0]) * grid.at(i[0], y, z) + t[0] * grid.at(i[0] + 1, y, z); };
        auto layer = [&](int z) { return (1 - t[1]) * row(i[1], z) + t[1] * row(i[1] + 1, z); };
        // Manifold's fields are positive inside.
        return -((1 - t[2]) * layer(i[2]) + t[2] * layer(i[2] + 1));
    };
    // It pads each side to a power of two, so the whole cube would cost it eight times what the solid's own box does.
    manifold::Box bounds;
    for (int z = 0; z < grid.nodes; z++)
        for (int y = 0; y < grid.nodes; y++)
            for (int x = 0; x < grid.nodes; x++)
                if (grid.at(x, y, z) < 0) bounds.Union(low + grid.cell * manifold::vec3(x, y, z));
    bounds = {bounds.min - 2 * grid.cell, bounds.max + 2 * grid.cell};
    manifold::Manifold solid;
    print_best_of([&] { solid = manifold::Manifold::LevelSet(field, bounds, grid.cell); });

    const auto mesh = solid.GetMeshGL();
    std::vector<float> corners;
    for (auto vertex : mesh.triVerts)
        for (int axis = 0; axis < 3; axis++) corners.push_back(mesh.vertProperties[vertex * mesh.numProp + axis]);
    return write(args[2], corners);
}
