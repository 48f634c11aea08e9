// Compares the weights of a case's header with its `expected.csv`, and the shifts with its `shifts.csv`.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

inline double number(const std::string& text) {
    if (text.find("rue") != std::string::npos) return 1;
    return text.empty() || text.find("None") != std::string::npos ? NAN : std::strtod(text.c_str(), nullptr);
}

// A cell of a CSV file. One that holds no list serves as a list that has its value for every entry.
struct Cell {
    std::string text;

    operator double() const { return number(text); }
    std::size_t size() const { return 1000; }
    double operator[](std::size_t) const { return number(text); }

    std::vector<double> list() const {
        std::vector<double> entries;
        std::string entry;
        std::istringstream inside(text.size() > 2 ? text.substr(1, text.size() - 2) : "");
        while (std::getline(inside, entry, ',')) entries.push_back(number(entry));
        return entries;
    }
};

using Cells = std::vector<Cell>;

inline std::vector<Cells> read_rows(const std::string& path) {
    std::ifstream file(path);
    std::vector<Cells> rows;
    for (std::string line; std::getline(file, line);) {
        rows.emplace_back(1);
        bool is_quoted = false;
        for (const char next : line) {
            if (next == '"') {
                is_quoted = !is_quoted;
            } else if (next == ',' && !is_quoted) {
                rows.back().emplace_back();
            } else if (next != '\r') {
                rows.back().back().text += next;
            }
        }
    }
    return rows;
}

// Prints each wrong weight or shift, and then how many events there were. `nuisances` are named as in `shifts.csv`.
inline void check(const std::string& folder, double tolerance, const std::vector<std::string>& nuisances,
                  double (*weigh)(int, bool, const Cells&)) {
    const auto events = read_rows(folder + "/events.csv"), expected = read_rows(folder + "/expected.csv");
    std::map<std::string, double> shifts;
    for (const Cells& row : read_rows(folder + "/shifts.csv")) shifts[row[0].text + row[1].text + row[2].text] = row[3];
    const std::map<char, int> methods{{'i', 0}, {'e', 1}, {'d', 2}, {'s', 4}};
    for (std::size_t column = 0; column < expected[0].size(); ++column) {
        const std::string& name = expected[0][column].text;
        const int method = methods.at(name[0]);
        const bool average = name.find("averaged") != std::string::npos;
        for (std::size_t row = 1; row < expected.size(); ++row) {
            const auto compare = [&](const std::string& what, double got, double want, double allowed) {
                if (std::isnan(want) ? !std::isnan(got) : !(std::fabs(got - want) <= allowed)) {
                    std::printf("%s, row %zu, %s: %.17g, not %.17g\n", folder.c_str(), row, what.c_str(), got, want);
                }
            };
            const double weight = expected[row][column];
            compare(name, weigh(method, average, events.at(row)), weight, tolerance * weight);
            for (std::size_t at = 0; at < nuisances.size(); ++at) {
                const double shift = std::isnan(weight) ? weight : shifts[std::to_string(row - 1) + name + nuisances[at]];
                const double got = weigh(method + 5 * int(at + 1), average, events[row]);
                compare(name + " " + nuisances[at], got, shift, 1e-6 * std::fabs(shift) + 1e-9 * weight);
            }
        }
    }
    std::printf("%zu\n", expected.size() - 1);
}
