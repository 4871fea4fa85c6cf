# Sets DUNLIN_WEB_DIR: web/, with the npm packages that bundling needs. ./dev installs those in place.
# pip has no such step, so there they go beside a copy in the build folder, by the same lock file.
set(DUNLIN_WEB_DIR ${PROJECT_SOURCE_DIR}/web)
if(SKBUILD)
  set(DUNLIN_WEB_DIR ${PROJECT_BINARY_DIR}/web)
  file(REMOVE_RECURSE ${DUNLIN_WEB_DIR})
  file(COPY ${PROJECT_SOURCE_DIR}/web DESTINATION ${PROJECT_BINARY_DIR} PATTERN node_modules EXCLUDE)
  execute_process(COMMAND npm ci --omit=dev --loglevel=error WORKING_DIRECTORY ${DUNLIN_WEB_DIR}
                  RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "`npm ci` failed (${status}). The report's player needs Node.js 18 or later, and npm's "
                        "registry. On Debian:\n  sudo apt-get install nodejs npm")
  endif()
endif()
