// Turns a function of spans into a handler for XLA's foreign function interface.
//
// A parameter's type says where its value comes from: a view of const values is the call's next
// argument, any other view its next result, and an Index its next static number. Types and ranks
// are checked here, and the kernel checks sizes and indices. This uses XLA's C interface directly,
// because the steady-state algorithms call twins for each child.
#pragma once

#include <exception>

#include "../random.h"
#include "../rows.h"
#include "threads.h"
#include "xla/ffi/api/c_api.h"

namespace jaxmoea {

template <class T>
constexpr XLA_FFI_DataType data_type() {
  if (std::is_same_v<T, bool>) return XLA_FFI_DataType_PRED;
  if (std::is_same_v<T, Row>) return XLA_FFI_DataType_S32;
  if (std::is_same_v<T, Word>) return XLA_FFI_DataType_U32;
  return std::is_same_v<T, float> ? XLA_FFI_DataType_F32 : XLA_FFI_DataType_F64;
}

template <class T>
struct Tag {};

// Inlined into every handler, the readers would be a sixth of the code to compile.
class Call {
 public:
  explicit Call(XLA_FFI_CallFrame* frame) : frame_(frame) {}

  template <class T>
  [[gnu::noinline]] Span<T> next(Tag<Span<T>> /*type*/) {
    const XLA_FFI_Buffer& buffer = next_buffer<T>();
    require(buffer.rank <= 1, "expected a vector");
    return {static_cast<T*>(buffer.data), buffer.rank == 0 ? 1 : buffer.dims[0]};
  }

  // A third axis is folded into the columns.
  template <class T>
  [[gnu::noinline]] Matrix<T> next(Tag<Matrix<T>> /*type*/) {
    const XLA_FFI_Buffer& buffer = next_buffer<T>();
    require(buffer.rank == 2 || buffer.rank == 3, "expected a matrix");
    const Index columns = buffer.rank == 2 ? buffer.dims[1] : buffer.dims[1] * buffer.dims[2];
    if (!std::is_const_v<T>) prefer_huge_pages(buffer.data, buffer.dims[0] * columns * sizeof(T));
    return {static_cast<T*>(buffer.data), buffer.dims[0], columns};
  }

  template <class T>
  [[gnu::noinline]] Scalar<T> next(Tag<Scalar<T>> /*type*/) {
    const XLA_FFI_Buffer& buffer = next_buffer<T>();
    require(buffer.rank == 0, "expected a single number");
    return {static_cast<T*>(buffer.data)};
  }

  [[gnu::noinline]] Key next(Tag<Key> /*type*/) {
    const auto words = next(Tag<Span<const Word>>{});
    require(words.size() == 2, "a key has two words");
    return {words[0], words[1]};
  }

  template <class T>
  Population<T> next(Tag<Population<T>> /*type*/) {
    const Tag<Matrix<T>> matrix;
    const std::array<Matrix<T>, 3> values{next(matrix), next(matrix), next(matrix)};
    const Span<T> violation = next(Tag<Span<T>>{});
    return {{values[0], values[1], values[2], {violation.data, violation.size(), 1}}};
  }

  template <class Bundle, class Parts = typename Bundle::Parts>
  Bundle next(Tag<Bundle> /*type*/) {
    return all<Bundle>(Parts{});
  }

  // Within braces, the calls run from left to right.
  template <class Bundle, class... Parts>
  Bundle all(Types<Parts...> /*types*/) {
    return Bundle{next(Tag<Parts>{})...};
  }

  // All results that are left.
  template <class T>
  Vector<Span<T>> next(Tag<Vector<Span<T>>> /*type*/) {
    Vector<Span<T>> spans;
    spans.reserve(frame_->rets.size);
    while (results_ < frame_->rets.size) spans.push_back(next(Tag<Span<T>>{}));
    return spans;
  }

  [[gnu::noinline]] Index next(Tag<Index> /*type*/) {
    const XLA_FFI_Attrs& attributes = frame_->attrs;
    require(attributes.size == 1 && attributes.types[0] == XLA_FFI_AttrType_ARRAY,
            "expected the static numbers");
    const auto& numbers = *static_cast<const XLA_FFI_Array*>(attributes.attrs[0]);
    require(numbers.dtype == XLA_FFI_DataType_S64 && numbers_ < numbers.size,
            "too few static numbers");
    const std::int64_t number = static_cast<const std::int64_t*>(numbers.data)[numbers_++];
    require(0 <= number && number <= kLargest<Row>, "a static number is out of range");
    return number;
  }

  Threads next(Tag<Threads> /*type*/) { return Threads({frame_, pool_size, start_task}); }

  void require_end() const {
    require(arguments_ == frame_->args.size && results_ == frame_->rets.size, "too many arrays");
  }

 private:
  template <class T>
  JAXMOEA_INLINE const XLA_FFI_Buffer& next_buffer() {
    constexpr bool argument = std::is_const_v<T>;
    require(argument ? arguments_ < frame_->args.size : results_ < frame_->rets.size,
            "too few arrays");
    const auto& buffer = *static_cast<const XLA_FFI_Buffer*>(
        argument ? frame_->args.args[arguments_++] : frame_->rets.rets[results_++]);
    require(buffer.dtype == data_type<std::remove_const_t<T>>(), "an array has the wrong type");
    require(buffer.rank == 0 || buffer.dims[0] <= kLargest<Row> / 4, "an array has too many rows");
    return buffer;
  }

  static bool succeeded(const XLA_FFI_Api* api, XLA_FFI_Error* error) {
    if (error == nullptr) return true;
    XLA_FFI_Error_Destroy_Args args{XLA_FFI_Error_Destroy_Args_STRUCT_SIZE, nullptr, error};
    api->XLA_FFI_Error_Destroy(&args);
    return false;
  }

  static Index pool_size(void* handle) {
    const auto& frame = *static_cast<XLA_FFI_CallFrame*>(handle);
    std::int64_t size = 1;
    XLA_FFI_ThreadPool_NumThreads_Args args{XLA_FFI_ThreadPool_NumThreads_Args_STRUCT_SIZE, nullptr,
                                            frame.ctx, &size};
    return succeeded(frame.api, frame.api->XLA_FFI_ThreadPool_NumThreads(&args)) ? size : 1;
  }

  static bool start_task(void* handle, Threads::Task task, void* data) {
    const auto& frame = *static_cast<XLA_FFI_CallFrame*>(handle);
    XLA_FFI_ThreadPool_Schedule_Args args{XLA_FFI_ThreadPool_Schedule_Args_STRUCT_SIZE, nullptr,
                                          frame.ctx, task, data};
    return succeeded(frame.api, frame.api->XLA_FFI_ThreadPool_Schedule(&args));
  }

  XLA_FFI_CallFrame* frame_;
  Index arguments_ = 0, results_ = 0;
  std::size_t numbers_ = 0;
};

template <class... Parameters>
void invoke(void (*kernel)(Parameters...), XLA_FFI_CallFrame* frame) {
  // A constructor, since only braces fix the order in which arguments are evaluated.
  struct Invocation {
    Invocation(void (*function)(Parameters...), const Call& call, Parameters... values) {
      call.require_end();
      function(values...);
    }
  };
  Call call(frame);
  [[maybe_unused]] const Invocation done{kernel, call,
                                         call.next(Tag<std::decay_t<Parameters>>{})...};
}

inline XLA_FFI_Error* answer(XLA_FFI_CallFrame* frame, void (*run)(XLA_FFI_CallFrame*)) {
  const auto error = [&](const char* message, XLA_FFI_Error_Code code) {
    XLA_FFI_Error_Create_Args args{XLA_FFI_Error_Create_Args_STRUCT_SIZE, nullptr, message, code};
    return frame->api->XLA_FFI_Error_Create(&args);
  };
  // When a handler is registered, XLA asks which version of the interface it was built for.
  XLA_FFI_Extension_Base* extension = frame->extension_start;
  if (extension != nullptr && extension->type == XLA_FFI_Extension_Metadata) {
    XLA_FFI_Metadata& metadata =
        *reinterpret_cast<XLA_FFI_Metadata_Extension*>(extension)->metadata;
    metadata.api_version = {XLA_FFI_Api_Version_STRUCT_SIZE, nullptr, XLA_FFI_API_MAJOR,
                            XLA_FFI_API_MINOR};
    metadata.traits = 0;
    metadata.state_type_id = XLA_FFI_UNKNOWN_TYPE_ID;
    return nullptr;
  }
  try {
    const Scratch scratch;
    run(frame);
    return nullptr;
  } catch (const std::bad_alloc&) {
    return error("out of memory: choose a smaller size", XLA_FFI_Error_Code_RESOURCE_EXHAUSTED);
  } catch (const std::exception& fault) {
    return error(fault.what(), XLA_FFI_Error_Code_INVALID_ARGUMENT);
  }
}

template <auto kernel>
XLA_FFI_Error* handler(XLA_FFI_CallFrame* frame) {
  return answer(frame, [](XLA_FFI_CallFrame* own) { invoke(kernel, own); });
}

}  // namespace jaxmoea
