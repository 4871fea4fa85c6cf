#include "logs/recording/spool.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace dunlin {
namespace {

constexpr std::size_t kBlockRows = 1024, kMostSortedRows = 1'500'000;

[[noreturn]] void fail_to_spool() {
  throw InputError("a temporary file cannot be used. Free some space in /tmp.");
}

}  // namespace

void Spool::add(const SampleRow& row) {
  tail_.resize(tail_.size() + words_);
  std::memcpy(&tail_[tail_.size() - words_], &row, sizeof(double) * words_);
  if (tail_.size() < kBlockRows * words_) return;
  if (!file_) file_.reset(std::tmpfile());
  const auto bytes = static_cast<ssize_t>(sizeof(double) * tail_.size());
  if (!file_ || write(fileno(file_.get()), tail_.data(), bytes) != bytes) fail_to_spool();
  written_ += kBlockRows;
  tail_.clear();
}

bool Spool::sort() {
  if (size() > kMostSortedRows) return false;
  std::vector<SampleRow> rows;
  rows.reserve(size());
  for (Reader reader(*this); const std::optional<SampleRow> row = reader.next();) rows.push_back(*row);
  std::ranges::stable_sort(rows, {}, &SampleRow::time);
  *this = Spool(words_ - 1);
  for (const SampleRow& row : rows) add(row);
  return true;
}

std::optional<SampleRow> Spool::Reader::next() {
  if (row_ == spool_->size()) return std::nullopt;
  const std::size_t words = spool_->words_;
  if (row_ % kBlockRows == 0) {
    in_block_ = 0;
    if (row_ == spool_->written_) {
      block_ = spool_->tail_;
    } else {
      block_.resize(kBlockRows * words);
      const auto bytes = static_cast<ssize_t>(sizeof(double) * block_.size());
      const auto offset = static_cast<off_t>(sizeof(double) * words * row_);
      if (pread(fileno(spool_->file_.get()), block_.data(), bytes, offset) != bytes) fail_to_spool();
    }
  }
  SampleRow row;
  std::memcpy(static_cast<void*>(&row), &block_[words * in_block_++], sizeof(double) * words);
  ++row_;
  return row;
}

}  // namespace dunlin
