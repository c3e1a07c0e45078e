// The envelope of a model file: format, version and checksum. See docs/model-file.md.
#pragma once

#include "support/record.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

/// The text of a file that holds this model.
std::string sealed(const Record& model);
void save_sealed(const std::string& path, const std::string& text);

using ReadSealed = std::function<void(const Record& model, Index version, Workers& workers)>;
/// Any `Error`, be it in `read`, becomes a `FormatError` that names the source.
void unseal(const std::string& text, const std::string& source, const Control& control,
            const ReadSealed& read);
void unseal_file(const std::string& path, const Control& control, const ReadSealed& read);

}  // namespace simkrig::detail
