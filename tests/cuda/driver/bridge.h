#pragma once

#include <cstddef>

// The emulated GPU, as a program exports it to the stand-in driver. NVIDIA's two sets of headers
// clash, so there are none of their types here. Those that return a bool say whether they worked.
namespace emulation::bridge {

bool enter(void* context);
void* current_context();

void* allocate(std::size_t size, bool is_pinned);
void release(void* memory, bool is_pinned);
// It runs only when someone waits for the stream.
bool upload(void* to, const void* from, std::size_t size, void* stream);
// These two have finished when they return. The second waits for no stream.
bool copy_on_device(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                    std::size_t width, std::size_t height, void* stream);
void spoil(void* memory, std::size_t size);

[[noreturn]] void fail(const char* what);

}  // namespace emulation::bridge
