// OctoMap's side of `cargo bench --bench occupancy`, which compiles and runs it.
//
// Usage: scans SCANS CELL OURS.ot THEIRS.ot
// SCANS holds doubles: for each scan a translation, a quaternion (x, y, z, w), the number of points, and the points.
// It prints a name and a number on each line. A time is the least CPU time with and without lazy evaluation.

#include <octomap/OcTree.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <memory>
#include <vector>

using namespace octomap;

struct Scan {
    point3d origin;
    Pointcloud points;
};

double insert(OcTree& tree, const std::vector<Scan>& scans, bool lazy, bool discretize) {
    const std::clock_t start = std::clock();
    for (const Scan& scan : scans) tree.insertPointCloud(scan.points, scan.origin, -1, lazy, discretize);
    if (lazy) {
        tree.updateInnerOccupancy();
        tree.prune();
    }
    return double(std::clock() - start) / CLOCKS_PER_SEC;
}

int main(int count, char** words) {
    if (count != 5) return 2;
    std::vector<Scan> scans;
    std::ifstream file(words[1], std::ios::binary);
    for (double h[8], p[3]; file.read(reinterpret_cast<char*>(h), sizeof h);) {
        Scan scan{point3d(h[0], h[1], h[2]), {}};
        for (int i = 0; i < h[7] && file.read(reinterpret_cast<char*>(p), sizeof p); i++) {
            scan.points.push_back(p[0], p[1], p[2]);
        }
        scan.points.transform(pose6d(scan.origin, octomath::Quaternion(h[6], h[3], h[4], h[5])));
        scans.push_back(scan);
    }
    const double cell = std::stod(words[2]);
    for (bool discretize : {true, false}) {
        OcTree eager(cell), lazy(cell);
        const double seconds = std::min(insert(eager, scans, false, discretize), insert(lazy, scans, true, discretize));
        std::printf("%s %g\n", discretize ? "discretized" : "exact", seconds);
        eager.write(std::string(words[4]) + (discretize ? ".discretized" : ""));
    }
    // Our file goes back through OctoMap's reader and writer.
    std::unique_ptr<AbstractOcTree> ours(AbstractOcTree::read(words[3]));
    return ours && ours->write(words[3]) ? 0 : 1;
}
