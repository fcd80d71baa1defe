#!/usr/bin/env node
// Starts the `skygate` command from the build.
import { main } from '../dist/src/cli/main.js';

await main(process.argv);
