// Columns of text from Polars, and the columns of a CSV file for it.

#include "arrow.hpp"
#include "bindings.hpp"
#include "text/labels.hpp"
#include "text/plain_csv.hpp"
#include "text/seen_hashes.hpp"

namespace wp::python {
namespace {

// Each row's code and the labels; None if the codes do not fit, or the rows are not string views.
template <class Code>
py::object labelled(const py::object& series) {
  const py::capsule capsule = series.attr("__arrow_c_stream__")();
  require(capsule.name() == std::string_view("arrow_array_stream"), "that is no Arrow stream");
  auto* const stream = capsule.get_pointer<ArrowArrayStream>();
  Owned<ArrowSchema> schema;
  if (stream->get_schema(stream, &schema) != 0 || schema.format != std::string_view("vu")) {
    return py::none();
  }
  const std::size_t count = py::len(series);
  Array<Code> codes = fresh<Code>({count});
  Labeller labeller;
  for (std::size_t done = 0; done < count;) {
    Owned<ArrowArray> chunk;
    require(stream->get_next(stream, &chunk) == 0 && chunk.release &&
                std::size_t(chunk.length) <= count - done,
            "a column's chunks do not add up to its length");
    const Texts texts{
        std::size_t(chunk.length), static_cast<const TextView*>(chunk.buffers[1]) + chunk.offset,
        reinterpret_cast<const char* const*>(chunk.buffers + 2),
        static_cast<const std::uint8_t*>(chunk.null_count ? chunk.buffers[0] : nullptr),
        std::size_t(chunk.offset)};
    if (!labeller.number(texts, codes.mutable_data() + done)) return py::none();
    done += texts.count;
  }
  return py::make_tuple(codes, labeller.labels);
}

py::object text_labels(const py::object& series) {
  const py::object few = labelled<std::uint8_t>(series);
  return few.is_none() ? labelled<std::int32_t>(series) : few;
}

// Whoever takes the structure from the capsule leaves nothing in it to release.
template <class Arrow>
py::capsule capsule_of(const char* name, const Arrow& contents) {
  auto* const own = new Owned<Arrow>;
  static_cast<Arrow&>(*own) = contents;
  return py::capsule(own, name, +[](void* held) { delete static_cast<Owned<Arrow>*>(held); });
}

py::tuple as_arrow(const std::shared_ptr<CsvColumn>& column, const py::object&) {
  struct Lent {
    std::shared_ptr<CsvColumn> column;
    std::int64_t text_size;
    const void* buffers[4];
  };
  const CsvColumn& c = *column;
  auto* const lent = new Lent{column, std::int64_t(c.long_texts.size()), {}};
  lent->buffers[0] = c.missing ? c.present.data() : nullptr;
  lent->buffers[1] = c.numeric ? static_cast<const void*>(c.numbers.data()) : c.views.data();
  lent->buffers[2] = c.long_texts.data();
  lent->buffers[3] = &lent->text_size;

  constexpr std::int64_t nullable = 2;
  ArrowSchema schema{};
  schema.format = c.numeric ? "g" : "vu";
  schema.name = "";
  schema.flags = nullable;
  schema.release = [](ArrowSchema* self) { self->release = nullptr; };
  ArrowArray array{};
  array.length = c.rows;
  array.null_count = c.missing;
  array.n_buffers = c.numeric ? 2 : 4;
  array.buffers = lent->buffers;
  array.private_data = lent;
  array.release = [](ArrowArray* self) {
    delete static_cast<Lent*>(self->private_data);
    self->release = nullptr;
  };
  return py::make_tuple(capsule_of("arrow_schema", schema), capsule_of("arrow_array", array));
}

auto plain_csv(const py::buffer& lines, char separator, const std::vector<bool>& numeric) {
  const py::buffer_info bytes = lines.request();
  require(bytes.ndim == 1 && bytes.itemsize == 1 && bytes.strides[0] == 1,
          "the lines are not bytes");
  const std::string_view text(static_cast<const char*>(bytes.ptr), bytes.size);
  return unlocked([&] { return read_plain_csv(text, separator, numeric); });
}

Array<bool> add_hashes(SeenHashes& seen, const Array<std::uint64_t>& hashes) {
  const std::size_t count = hashes.size();
  Array<bool> again = fresh<bool>({count});
  seen.add({column(hashes, count), count}, again.mutable_data());
  return again;
}

}  // namespace

void bind_text(py::module_& module) {
  using namespace py::literals;
  py::class_<CsvColumn, std::shared_ptr<CsvColumn>>(module, "CsvColumn", py::is_final())
      .def("__arrow_c_array__", as_arrow, "requested_schema"_a = py::none());
  py::class_<SeenHashes>(module, "SeenHashes", py::is_final())
      .def(py::init())
      .def("add", add_hashes, "hashes"_a);
  module.def("plain_csv", plain_csv, "lines"_a, "separator"_a, "numeric"_a);
  module.def("text_labels", text_labels, "series"_a);
}

}  // namespace wp::python
