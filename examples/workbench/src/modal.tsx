import { type ReactElement, type ReactNode, useLayoutEffect, useRef } from 'react';

interface ModalProps {
  label: string;
  className?: string;
  onClose(): void;
  children: ReactNode;
}

/** Open for as long as it is rendered. */
export function Modal({ label, className, onClose, children }: ModalProps): ReactElement {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing, not only removing, is what gives the focus back.
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} aria-label={label} className={className} onCancel={onClose}>
      {children}
    </dialog>
  );
}
