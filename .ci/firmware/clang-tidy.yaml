Checks: >
  bugprone-*, cert-*, clang-analyzer-*, misc-*, performance-*, portability-*, readability-*,
  -readability-magic-numbers, -readability-identifier-length, -readability-isolate-declaration,
  -readability-function-cognitive-complexity, -bugprone-easily-swappable-parameters, -misc-include-cleaner,
  -cert-err33-c, -clang-analyzer-optin.performance.Padding,
  -clang-analyzer-security.insecureAPI.DeprecatedOrUnsafeBufferHandling
# The last of these asks for memcpy_s, which the C libraries of microcontrollers lack.
WarningsAsErrors: "*"
HeaderFilterRegex: "affectance[a-z-]*\\.h$"
