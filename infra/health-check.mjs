// The images' health check, since they have no curl. It asks the given port, or else the trainer's.
const port = process.argv[2] ?? process.env.SATSOM_TRAINER_PORT;
const answer = await fetch(`http://127.0.0.1:${port}/healthz`).catch(() => undefined);
process.exit(answer?.ok ? 0 : 1);
