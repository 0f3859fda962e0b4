// What the peers' programs share. Each is run as: PROGRAM GRID OUT X Y Z CELL NODES
//
// GRID holds NODES³ floats with x fastest, negative inside, from the corner X Y Z. The program writes nine floats for
// each triangle to OUT, and prints its least time.

#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <vector>

struct Grid {
    double low[3], cell;
    int nodes;
    std::vector<float> values;

    explicit Grid(char **args)
        : low{atof(args[3]), atof(args[4]), atof(args[5])}, cell(atof(args[6])), nodes(atoi(args[7])),
          values(size_t(nodes) * nodes * nodes) {
        std::ifstream(args[1], std::ios::binary).read(reinterpret_cast<char *>(values.data()), 4 * values.size());
    }

    float at(int x, int y, int z) const { return values[x + nodes * (y + size_t(nodes) * z)]; }
};

// Prints the least time of up to five runs, which stop once they have taken a second and a half.
template <class Work> void print_best_of(Work work) {
    double best = 1e300, total = 0;
    for (int run = 0; run < 5 && total < 1.5; run++) {
        auto start = std::chrono::steady_clock::now();
        work();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        best = std::min(best, seconds);
        total += seconds;
    }
    printf("%f\n", best);
}

inline int write(const char *path, const std::vector<float> &corners) {
    std::ofstream out(path, std::ios::binary);
    return out.write(reinterpret_cast<const char *>(corners.data()), 4 * corners.size()).flush() ? 0 : 1;
}
