// Lists of objects, as flat columns of all objects with offsets that say which are each event's.
namespace unprescale::detail {

inline constexpr std::size_t most_objects = 65535;

/// Where each event's objects start, and where the last event's end. Any type of whole number will do.
class Offsets {
public:
    constexpr Offsets() = default;
    template <class Values, class = decltype(std::data(std::declval<Values&>()))>
    constexpr Offsets(Values& values) : Offsets(std::data(values), std::size(values)) {}
    template <class Whole, class = std::enable_if_t<std::is_integral_v<Whole>>>
    constexpr Offsets(const Whole* data, std::size_t size) : data_(data), size_(size), read_(read<Whole>) {}

    constexpr std::size_t size() const { return size_; }
    std::int64_t operator[](std::size_t at) const { return read_(data_, at); }

private:
    template <class Whole>
    static std::int64_t read(const void* data, std::size_t at) {
        return static_cast<std::int64_t>(static_cast<const Whole*>(data)[at]);
    }

    const void* data_ = nullptr;
    std::size_t size_ = 0;
    std::int64_t (*read_)(const void*, std::size_t) = nullptr;
};

/// The objects of one event, in the flat columns. `object_at` is found beside their type.
template <class Columns>
class Objects {
public:
    Objects(const Columns& columns, const Offsets& offsets, std::size_t event)
        : columns_(&columns),
          first_(static_cast<std::size_t>(offsets[event])),
          size_(static_cast<std::size_t>(offsets[event + 1]) - first_) {}

    std::size_t size() const { return size_; }
    auto operator[](std::size_t at) const { return object_at(*columns_, first_ + at); }

private:
    const Columns* columns_;
    std::size_t first_, size_;
};

/// The name and the length of each list or flat column of a block.
using Lengths = std::initializer_list<std::pair<const char*, std::size_t>>;

/// The length that all of them have.
inline std::size_t common_length(Lengths lengths) {
    const auto [first, length] = *lengths.begin();
    for (const auto& [column, found] : lengths) {
        if (found != length) {
            throw Error(text("the column `", column, "` has ", found, " objects, but `", first, "` has ", length));
        }
    }
    return length;
}

inline void check_offsets(const char* block, const Offsets& offsets, Lengths lengths, std::size_t events) {
    if (offsets.size() != events + 1 && offsets.size() + events > 0) {
        throw Error(text("`", block, "` has ", offsets.size(), " offsets, but ", events, " events need one more than that"));
    }
    const auto values = static_cast<std::int64_t>(common_length(lengths));
    const char* const column = lengths.begin()->first;
    for (std::size_t event = 0; event < events; ++event) {
        const std::int64_t start = offsets[event], end = offsets[event + 1];
        if (start < 0 || end < start || end > values) {
            throw Error(text("event ", event, ", column `", column, "`: its objects are from offset ", start, " to ", end,
                             ", among ", values));
        }
        if (static_cast<std::size_t>(end - start) > most_objects) {
            throw Error(text("event ", event, ", column `", column, "`: ", end - start, " objects, and the limit is ", most_objects));
        }
    }
}

}  // namespace unprescale::detail
