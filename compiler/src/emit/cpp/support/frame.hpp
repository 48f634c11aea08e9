// What RDataFrame's `Define` needs: the text of a call, and a function that makes an event of its columns.
namespace unprescale::detail {

/// An entry of a list, or NaN where the list is shorter.
template <class List>
double entry(const List& list, std::size_t index) {
    return index < std::size(list) ? static_cast<double>(list[index]) : math::nan;
}

inline bool bit(const char* column, double value) {
    if (value != 0.0 && value != 1.0) throw Error(text("column `", column, "`: ", value, " is not a bit"));
    return value == 1.0;
}

/// A flag `name[i]`: an object that is not in the list does not have the property.
inline bool entry_flag(const char* column, double value) { return !std::isnan(value) && bit(column, value); }

inline std::uint32_t whole(const char* column, double value) {
    if (!(value >= 0.0 && value <= 4294967295.0 && value == std::floor(value))) {
        throw Error(text("column `", column, "`: ", value, " is not a whole number from 0 to 4294967295"));
    }
    return static_cast<std::uint32_t>(value);
}

/// Room for an event's objects, which each thread uses again and again.
template <class Object>
std::vector<Object>& objects(Lengths lengths) {
    const std::size_t count = common_length(lengths);
    if (count > most_objects) {
        throw Error(text("column `", lengths.begin()->first, "`: ", count, " objects, and the limit is ", most_objects));
    }
    static thread_local std::vector<Object> room;
    room.resize(count);
    return room;
}

inline constexpr int method_count = 5;

/// A call names a method by its number, plus `method_count` times one more than the nuisance that it is shifted by.
constexpr bool is_simulated(int code) { return code % method_count == static_cast<int>(Method::scale_factor); }

/// `table` gives a setup's built-in table.
template <class F, const RunTable<F>& (*table)()>
double weigh(int code, bool average, std::uint32_t run, std::uint32_t block, const typename F::Event& event) {
    // Made once, so that threads do not contend for the count of a shared pointer.
    const auto averaged = []() -> const RunTable<F>& {
        static const RunTable<F> means = table().averaged();
        return means;
    };
    std::optional<std::size_t> nuisance;
    if (code >= method_count) nuisance = static_cast<std::size_t>(code / method_count - 1);
    return (average ? averaged() : table()).result(static_cast<Method>(code % method_count), run, block, event, nuisance);
}

/// The further arguments of the call, each after a comma.
struct Arguments {
    /// The run, and the block if the table has blocks.
    std::vector<std::string> place;
    const char* recorded;
    /// With each actual bit in the place of its raw bit.
    const char* simulated;
};

/// The call that RDataFrame compiles. It holds no name that a column might have, beside the columns'.
template <class F>
std::string expression(const char* function, const std::string& nuisance, const std::string& method,
                       bool average, const Arguments& arguments) {
    const char* const methods[method_count] = {"inclusion", "exclusion", "division", "probability", "scale_factor"};
    auto code = static_cast<int>(std::find(std::begin(methods), std::end(methods), method) - std::begin(methods));
    if (code == method_count) {
        throw Error(text("`", method, "` is not a method: inclusion, exclusion, division, probability or scale_factor"));
    }
    if (code == 2 && std::is_void_v<typename F::Division>) throw Error("the setup has no `division`, which this method needs");
    if (!nuisance.empty()) {
        const auto is_it = [&](const Nuisance& own) { return own.is_named && own.source == nuisance; };
        const auto found = std::find_if(F::nuisances.begin(), F::nuisances.end(), is_it);
        if (found == F::nuisances.end()) throw Error(text("the setup has no nuisance `", nuisance, "`"));
        code += method_count * static_cast<int>(1 + found - F::nuisances.begin());
    }
    std::string call = text(function, "(", code, ", ", average ? "true" : "false");
    for (const std::string& column : arguments.place) call += ", " + (is_simulated(code) && average ? "0" : column);
    return call + (is_simulated(code) ? arguments.simulated : arguments.recorded) + ")";
}

}  // namespace unprescale::detail
