#!/usr/bin/env node
// For a git URL, with which npm installs this folder in place of packages/dev. See docs/contributing.md.
import "../packages/dev/dist/language-server.js";
