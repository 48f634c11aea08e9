// Compares the weights of a case's header with its `expected.csv`.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

// A cell of `events.csv`, which also serves as a list that has it for every entry.
struct Cell {
    double value;
    operator double() const { return value; }
    std::size_t size() const { return 1000; }
    double operator[](std::size_t) const { return value; }
};

using Cells = std::vector<Cell>;

inline std::vector<Cells> read_rows(const std::string& path) {
    std::ifstream file(path);
    std::vector<Cells> rows;
    std::string line, cell;
    for (std::getline(file, line); std::getline(file, line);) {
        rows.emplace_back();
        for (std::istringstream cells(line + ","); std::getline(cells, cell, ',');) {
            rows.back().push_back({cell.empty() ? NAN : cell == "true" ? 1 : std::strtod(cell.c_str(), nullptr)});
        }
    }
    return rows;
}

// Prints each wrong weight, and then how many events there were. Expected weights come by method, by run and averaged.
inline void check(const std::string& folder, double tolerance, double (*weigh)(int, bool, const Cells&)) {
    const auto events = read_rows(folder + "/events.csv"), expected = read_rows(folder + "/expected.csv");
    for (std::size_t row = 0; row < expected.size(); ++row) {
        for (std::size_t column = 0; column < expected[row].size(); ++column) {
            const double got = weigh(int(column / 2), column % 2, events.at(row)), want = expected[row][column];
            if (std::isnan(want) ? !std::isnan(got) : !(std::fabs(got - want) <= tolerance * want)) {
                std::printf("%s, event %zu, column %zu: %.17g, not %.17g\n", folder.c_str(), row, column, got, want);
            }
        }
    }
    std::printf("%zu\n", expected.size());
}
