import { createWriteStream } from 'node:fs';
import { mkdir, open, readdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Container } from 'dockerode';
import { extract, type Pack, pack } from 'tar-stream';
import { type DatabaseFolder, type Files, METADATA } from '../runner.ts';

/** Adds entries to an archive on its way into a container. They belong to root, and anyone may read them. */
export type Fill = (archive: Pack) => Promise<void>;

export async function copyIn(container: Container, path: string, fill: Fill, signal: AbortSignal): Promise<void> {
  const archive = pack();
  const body = Readable.from(archive, { objectMode: false });
  // dockerode listens for errors only once it has a request.
  body.on('error', () => {});
  fill(archive).then(
    () => archive.finalize(),
    (error: Error) => archive.destroy(error),
  );
  try {
    await container.putArchive(body, { path, abortSignal: signal } as { path: string });
  } finally {
    archive.destroy();
  }
}

export async function addFiles(archive: Pack, files: Files): Promise<void> {
  for (const [name, file] of Object.entries(files)) {
    if (Buffer.isBuffer(file)) {
      archive.entry({ name }, file).on('error', () => {});
      continue;
    }
    addFolder(archive, name, 0o755);
    for (const entry of await readdir(file.directory, { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      const inside = join(name, relative(file.directory, path));
      if (entry.isDirectory()) addFolder(archive, inside, 0o755);
      else await addFile(archive, inside, path);
    }
  }
}

export function addFolder(archive: Pack, name: string, mode: number): void {
  archive.entry({ name, type: 'directory', mode }).on('error', () => {});
}

export async function addFile(archive: Pack, name: string, path: string, mode = 0o644): Promise<void> {
  await using file = await open(path);
  const entry = archive.entry({ name, mode, size: (await file.stat()).size });
  await pipeline(file.createReadStream({ highWaterMark: 2 ** 20 }), entry as unknown as NodeJS.WritableStream);
}

/** Takes the database's two files by name, and nothing else that the container may have written. */
export async function copyOut(
  container: Container,
  path: string,
  to: DatabaseFolder,
  signal: AbortSignal,
): Promise<void> {
  await mkdir(to.path, { recursive: true });
  const entries = extract();
  const save = async (): Promise<void> => {
    for await (const entry of entries) {
      const name = [to.file, METADATA].find((wanted) => entry.header.name === `${to.name}/${wanted}`);
      if (name === undefined || entry.header.type !== 'file') entry.resume();
      else await pipeline(entry, createWriteStream(join(to.path, name)));
    }
  };
  const archive = await container.getArchive({ path, abortSignal: signal });
  await Promise.all([pipeline(archive, entries as unknown as NodeJS.WritableStream, { signal }), save()]);
}
